import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { LIBRARY_SUFFIX } from '../../runtime/build/library.js';
import { cli, scratchFolders } from '../support/processes.js';

const newFolder = scratchFolders();
const data = join(newFolder(), 'prices');
mkdirSync(data);
writeFileSync(join(data, 'AAA.csv'), 'Date,Close,Volume\n2024-01-02,10,100\n2024-01-03,12,200\n2024-01-04,11.5,300\n');
writeFileSync(join(data, 'BBB.csv'), 'Date,Close,Volume\n2024-01-03,20,100\n2024-01-04,21,50\n');
const ALPHA012 = ['--set', 'alpha101:alpha012'];
const CSV =
  'time,symbol,alpha012\n2024-01-02,AAA,\n2024-01-03,AAA,-2\n2024-01-03,BBB,\n2024-01-04,AAA,0.5\n2024-01-04,BBB,1\n';

describe('run', () => {
  test('writes CSV to stdout', async () => {
    expect(await cli(['run', ...ALPHA012, '--data', data, '--out', '-'])).toMatchObject({
      status: 0,
      stdout: CSV,
      stderr: '',
    });
  });

  test('writes Arrow, and earlier rows still fill the windows after --start', async () => {
    const out = join(newFolder(), 'alphas.arrow');
    expect(
      await cli(['run', ...ALPHA012, '--data', data, '--out', out, '--start', '2024-01-04', '--threads', '1']),
    ).toMatchObject({ status: 0 });
    expect([...tableFromIPC(readFileSync(out)).getChild('alpha012')]).toEqual([0.5, 1]);
  });

  test('skips factors whose inputs are absent, in one message', async () => {
    const { status, stdout, stderr } = await cli([
      'run',
      '--set',
      'alpha101:alpha012,alpha056,alpha003,alpha006',
      '--data',
      data,
    ]);
    expect([status, stdout]).toEqual([0, CSV]);
    expect(stderr).toBe(
      'factorc: Skipping 3 of 4 factors whose inputs the data lacks (--define can supply them):\n  need cap: alpha056\n  need open: alpha003, alpha006\n',
    );
  });

  test('runs a library from factorc build', async () => {
    const out = newFolder();
    expect(await cli(['build', ...ALPHA012, '--out', out, '--isa', 'portable', '--dtype', 'float64'])).toMatchObject({
      status: 0,
    });
    expect(await cli(['run', '--library', join(out, `libalpha101${LIBRARY_SUFFIX}`), '--data', data])).toMatchObject({
      status: 0,
      stdout: CSV,
    });
  });
});

test('inspect tells what it understood and what is suspect', async () => {
  const input = 'Datum;Ticker;Hoch;Tief;Schluss\n15.01.2024;A;2,5;3;2\n16.01.2024;B;2;1;2\n17.01.2024;A;2;1;2\n';
  expect(JSON.parse((await cli(['inspect', '--data', '-', '--json'], { input })).stdout)).toMatchObject({
    form: expect.arrayContaining(['dates are day first', 'numbers have a decimal comma']),
    start: '2024-01-15',
    columns: [{ name: 'high', from: 'Hoch', max: 2.5 }, { name: 'low' }, { name: 'close' }],
    symbols: [
      { symbol: 'A', bars: 2, gaps: 1 },
      { symbol: 'B', start: '2024-01-16' },
    ],
    suspects: [{ kind: 'high below low', count: 1, first: { symbol: 'A', time: '2024-01-15' } }],
  });
  expect((await cli(['inspect', '--data', data])).stdout).toMatch(/Start late +BBB \(2024-01-03\)/);
});

test('explain shows each step, and with --cpp the source', async () => {
  const args = ['explain', '--set', 'alpha101:alpha031'];
  const titles = (await cli(args)).stdout.match(/^== [a-z -]*[a-z]/gm).map((title) => title.slice(3));
  expect([...new Set(titles)]).toEqual([
    'as written',
    'degrees',
    'adjust windows',
    'simplify',
    'remove redundant ranks',
    'share subexpressions',
    'remove dead code',
    'reduce-opt',
    'lookback',
    'stage',
    'buffers',
  ]);
  const { passes } = JSON.parse((await cli([...args, '--json'])).stdout);
  expect([passes[0], passes.at(-1)].map(({ graph }) => graph.match(/Rank/g).length)).toEqual([6, 3]);
  expect((await cli([...args, '--cpp', '--isa', 'avx2'])).stdout).toMatch(
    /simd\/avx2.hpp[\s\S]*Stage 0, for:\n\/\/ +alpha031/,
  );
});

test('explain shows the adjusted form and its degrees, unless told not to', async () => {
  const args = ['explain', '-f', 'Mean($volume, 5) * $eps'];
  const { degrees } = JSON.parse((await cli([...args, '--json'])).stdout);
  expect(degrees.map(({ degree }) => degree)).toEqual(['-1', '-1', 'none', 'none']);
  for (const form of [[], ['--cpp']]) {
    expect((await cli([...args, ...form])).stdout).toContain('adjustment.scale');
    expect((await cli([...args, ...form, '--adjust', 'none'])).stdout).not.toContain('adjust');
  }
});

test('doctor passes here, and says what to install where the tools are absent', async () => {
  expect(JSON.parse((await cli(['doctor', '--json'])).stdout).ok).toBe(true);
  expect(await cli(['doctor'], { env: { PATH: newFolder() } })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/PROBLEM +CMake .*install/),
  });
});

test.each([
  [[], 2, /Usage/],
  [['walk'], 2, /unknown command/],
  [['run', ...ALPHA012], 2, /--data/],
  [['run', '--data', data], 2, /--set alpha101/],
  [['run', '--set', 'alpha102', '--data', data], 2, /no set "alpha102"/],
  [['explain', '--set', 'alpha101:alpha999'], 2, /no factor "alpha999"/],
  [['run', ...ALPHA012, '--data', data, '--threads', '0'], 2, /1 to 1024/],
  [['run', ...ALPHA012, '--data', data, '--out', 'a.xlsx'], 2, /\.arrow/],
  [['run', ...ALPHA012, '--data', data, '--start', 'soon'], 2, /--start/],
  [['build', data, '--dtype', 'float64', '--out', data], 2, /--dtype does not apply/],
  [['run', ...ALPHA012, '--data', 'absent'], 1, /absent/],
  [['run', ...ALPHA012, ...ALPHA012, '--data', data], 1, /two factors named "alpha012"/],
  [['run', '--set', 'alpha101:alpha041', '--data', data], 1, /need high and low and vwap: alpha041/],
  [['run', ...ALPHA012, '--data', data, '--start', '2030-01-01'], 1, /2024-01-02 to 2024-01-04/],
  [['build', data, '--out', data], 1, /no generate.ts and no list.txt/],
])('bad use %# gets its exit code and a message with no stack', async (args, status, message) => {
  const result = await cli(args);
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});
