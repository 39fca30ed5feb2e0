import { spawnSync } from 'node:child_process';
import { linkSync, openSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as f from 'factorc';
import { openQueue } from 'factorc/jobs';
import { expect, onTestFinished, test } from 'vitest';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { cli } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { csvOf, splitMarket } from '../support/split-market.js';

const bars = splitMarket();
const prices = csvOf(bars, ['date', 'symbol', 'close']);

function setUp() {
  const cwd = scratchFolder({
    'p.csv': prices,
    'folder/part-1.csv': prices,
    'daily.csv': prices,
    'sectors.csv': 'symbol,sector\nA,x\n',
    'index.csv': csvOf(
      bars.filter(({ symbol }) => symbol === 'A'),
      ['date', 'close'],
    ),
    'formulas.csv': 'x = $close\n',
    'factorc.h': 'x = $close\n',
    'market.json': JSON.stringify({
      format: 'factorc market',
      version: 1,
      sources: [{ path: 'p.csv' }],
      adjustment: { mode: 'windows', by: [] },
    }),
  });
  symlinkSync('p.csv', join(cwd, 'link.csv'));
  symlinkSync('p.csv', join(cwd, 'page.html'));
  linkSync(join(cwd, 'folder/part-1.csv'), join(cwd, 'hard.csv'));
  const contents = () =>
    readdirSync(cwd, { recursive: true })
      .filter((name) => /\.(csv|json|html|h)$/.test(name) && statSync(join(cwd, name)).isFile())
      .sort()
      .map((name) => [name, readFileSync(join(cwd, name), 'utf8')]);
  return { cwd, contents };
}

test.each([
  'run -f $close --data p.csv --out p.csv',
  'run -f $close --data ./folder/../p.csv --out link.csv',
  'run -f $close --data market.json --out p.csv',
  'run -f $close --data p.csv --static sectors.csv --out sectors.csv',
  'run --factors formulas.csv --data p.csv --out formulas.csv',
  'eval -f $close --data p.csv --report page.html',
  'backtest -f $close --data daily.csv --tables .',
  'fit -f $close --data p.csv --benchmark index.csv --out index.csv',
  'build --factors factorc.h --out .',
  'inspect --data market.json --save market.json',
  'stream -f $close --symbols A --warm-up p.csv --state link.csv',
  'jobs submit --queue jobs.db -- run -f $close --data p.csv --out link.csv',
])('%s is refused, and no file changes', async (line) => {
  const { cwd, contents } = setUp();
  const before = contents();
  expect(await cli(line.split(' '), { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/input.*would be written over/),
  });
  expect(contents()).toEqual(before);
});

test.each([
  [['--data', '-', '--out', 'p.csv'], 0, 'r'],
  [['--data', 'p.csv'], 1, 'a'],
])('%j is refused where a shell has opened the file as descriptor %d', (flags, descriptor, mode) => {
  const { cwd } = setUp();
  const stdio = ['pipe', 'pipe', 'pipe'].with(descriptor, openSync(join(cwd, 'p.csv'), mode));
  const { status } = spawnSync(
    process.execPath,
    [join(PACKAGE_ROOT, 'dist/cli/main.js'), 'run', '-f', '$close', ...flags],
    { cwd, stdio },
  );
  expect([status, readFileSync(join(cwd, 'p.csv'), 'utf8')]).toEqual([2, prices]);
});

test('a stream does not write to the file of its ticks', () => {
  const path = join(setUp().cwd, 'p.csv');
  const { status } = spawnSync(
    process.execPath,
    [join(PACKAGE_ROOT, 'dist/cli/main.js'), 'stream', '-f', '$close', '--symbols', 'A'],
    { stdio: [openSync(path, 'r'), openSync(path, 'a'), 'pipe'] },
  );
  expect([status, readFileSync(path, 'utf8')]).toEqual([2, prices]);
});

test('a folder’s file that is read is refused, by a command and by a job', async () => {
  const { cwd, contents } = setUp();
  const before = contents();
  const args = ['run', '-f', '$close', '--data', join(cwd, 'folder'), '--out', join(cwd, 'hard.csv')];
  expect(await cli(args)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/part-1.csv, and would be written over/),
  });
  const queue = await openQueue(join(scratchFolder(), 'jobs.db'));
  onTestFinished(() => queue.close());
  await queue.submit(args);
  await queue.work({ untilEmpty: true });
  expect(await queue.list()).toMatchObject([{ status: 'failed', error: expect.stringMatching(/written over/) }]);
  expect(contents()).toEqual(before);
});

test('a report beside the data is no input, and can be written again', async () => {
  const { cwd } = setUp();
  writeFileSync(join(cwd, 'folder/result.json'), '{}');
  expect(await cli('eval -f $close --data folder --out folder/result.json'.split(' '), { cwd })).toMatchObject({
    status: 0,
  });
});

test('the library and collected jobs refuse too', async () => {
  const { cwd, contents } = setUp();
  const at = (name) => join(cwd, name);
  await expect(f.fit('$close', at('market.json'), { train: 10, out: at('link.csv') })).rejects.toThrow(/written over/);
  const queue = await openQueue(join(scratchFolder(), 'jobs.db'));
  onTestFinished(() => queue.close());
  await queue.submit(['run', '-f', '$close', '--data', at('p.csv')]);
  await queue.work({ untilEmpty: true });
  const before = contents();
  await expect(queue.collect({}, at('link.csv'))).rejects.toThrow(/written over/);
  expect(contents()).toEqual(before);
});
