import { join } from 'node:path';
import { Library, StreamContext } from 'factorc';
import { expect, test, vi } from 'vitest';
import { LIBRARY_SUFFIX } from '../../runtime/build/library.js';
import { cli, scratchFolders, start } from '../support/processes.js';

const newFolder = scratchFolders();

test('the C example builds from factorc build alone, and snapshots pass between C and TypeScript', async () => {
  const out = newFolder();
  const [program, library, state] = ['stream', `libMomentum${LIBRARY_SUFFIX}`, 'state'].map((name) => join(out, name));
  expect(await cli(['build', 'projects/Momentum', '--out', out])).toMatchObject({ status: 0 });
  const flags = [
    '-std=c99',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-pedantic',
    `-I${out}`,
    `-L${out}`,
    '-lfactorc',
    `-Wl,-rpath,${out}`,
  ];
  expect(await start('cc', ['examples/stream.c', ...flags, '-o', program])).toMatchObject({ status: 0 });
  const rowsFromC = async (end) => {
    const { stdout } = await start(program, [library, state, String(end)], { env: { PATH: '' } });
    return [...stdout.matchAll(/row (\d+): stream (.*), batch (.*)/g)].map(([, ...fields]) => fields);
  };
  expect(await rowsFromC(70)).toHaveLength(70);

  const stream = new StreamContext(undefined, Library.load(library).getModule('momentum'), 3, state);
  expect(stream).toMatchObject({ rows: 70, symbols: ['A', 'B', 'C'] });
  stream.pushData('close', [100, 170, 240]);
  stream.run();
  stream.serializeStates(state);

  const rest = await rowsFromC(100);
  expect(rest.map(([row]) => Number(row))).toEqual(Array.from({ length: 29 }, (_, index) => 71 + index));
  for (const [, streamed, batch] of rest) expect([streamed, Number(batch) > 0]).toEqual([batch, true]);
});

test('the tick service warms up, is stopped, and resumes with the numbers of one run', async () => {
  const serve = (state, pause) =>
    start(process.execPath, ['--import', 'tsx', 'examples/tick-service.ts', state, pause]);
  const ticksIn = ({ stdout }) => stdout.match(/^tick .*\d$/gm);
  const state = join(newFolder(), 'state');
  const first = serve(state, '200');
  await vi.waitUntil(() => first.printed.stdout.includes('tick 252'), { timeout: 120_000 });
  first.child.kill('SIGTERM');
  expect(await first).toMatchObject({ status: 0 });
  const [second, whole] = await Promise.all([serve(state, '0'), serve(join(newFolder(), 'state'), '0')]);
  expect(second.stdout).toMatch(/^Resumed after tick 2/);
  expect([...ticksIn(await first), ...ticksIn(second)]).toEqual(ticksIn(whole));
  expect(ticksIn(whole)).toHaveLength(50);
});
