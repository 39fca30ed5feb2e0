import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findCompiler } from '../../runtime/build/toolchain.js';
import { cacheWithAddon, cli, scratchFolders, script } from '../support/processes.js';

const newFolder = scratchFolders();

function fileOf(name, content) {
  const path = join(newFolder(), name);
  writeFileSync(path, content);
  return path;
}

const data = fileOf('prices.csv', 'date,symbol,high,low,close\n2024-01-02,A,4,1,2\n2024-01-03,A,9,4,4\n');
const run = (args, options) => cli(['run', '--data', data, ...args], options);
const lastRow = ({ stdout }) => stdout.trim().split('\n').at(-1).replace('2024-01-03,A,', '');

test.each([
  ['UTF-8', (text) => text],
  ['UTF-8 with a mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('a factors file in %s', async (_, encode) => {
  const text =
    '_base = $close − 1  # not output\n\n# a comment\n均值 ＝ Mean（_base，3）\nsum(均值, 2) # named by its text\ntabbed\t(high - low)\nclose == 4\n';
  const result = await run(['--factors', fileOf('my.factors', encode(text)), '-f', 'more = tabbed * 2']);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(result.stdout.split('\n')[0]).toBe('time,symbol,均值,"sum(均值, 2)",tabbed,close == 4,more');
  expect(lastRow(result)).toBe('2,3,5,1,10');
});

test('definitions reach sets, formulas and later definitions', async () => {
  const defines = ['--define', 'close = close * 2', '--define', 'vwap = $close + 1'];
  expect(
    lastRow(
      await run([...defines, '--set', 'alpha101:alpha041', '--set', 'alpha158:VWAP0', '-f', '$VWAP', '-f', 'returns']),
    ),
  ).toBe('-3,1.125,9,1');
});

test('an unknown field is an error at its place', async () => {
  for (const command of ['run', 'check']) {
    const result = await cli([command, '--data', data, '-f', 'a = Mean($clsoe, 5)']);
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('-f:1:10: unknown field "clsoe"; did you mean "close"?'),
    });
  }
  expect(await cli(['check', '-f', '$clsoe'])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('warning: unusual field'),
  });
});

test('check reports every bad formula, and describes the good ones', async () => {
  const lines = [
    'good = Corr($close, Ref($volume, 1), 10)',
    'pv = Corelation($close, $volume, 10)',
    'peek = Ref($close, -1)',
    'good = 1',
    'uses = pv + 1',
    'early = _late',
    '_late = EMA($open, 5)',
    'slow = WMA(_late, 3)',
  ];
  const path = fileOf('my.factors', lines.join('\n'));
  const { status, stdout, stderr } = await cli(['check', '--factors', path]);
  expect(status).toBe(1);
  expect(stderr).toContain(
    `${path}:2:6: unknown function "Corelation"; did you mean "Corr"?\n  ${lines[1]}\n       ^^^^^^^^^^\n`,
  );
  expect(stdout).toMatch(/good +10 +close, volume\nslow +all +open\nFactors: 2. Errors: 5. Warnings: 1./);
  const { errors } = JSON.parse((await cli(['check', '--factors', path, '--json'])).stdout);
  expect(errors.map(({ code, message }) => `${/:(\d+:\d+):/.exec(message)[1]} ${code}`)).toEqual([
    '2:6 INVALID_FORMULA',
    '3:20 LOOK_AHEAD',
    '4:1 DUPLICATE_OUTPUT',
    '5:8 INVALID_FORMULA',
    '6:9 INVALID_FORMULA',
  ]);
});

test('auto interprets a small job, and takes a library once it is cached', async () => {
  const cache = cacheWithAddon(newFolder());
  const env = { FACTORC_CACHE_DIR: cache };
  expect(lastRow(await run(['-f', '$close * 3'], { env }))).toBe('12');
  expect(existsSync(join(cache, 'libraries'))).toBe(false);
  const code = `const { makeModule } = await import('./dist/compiler/driver.js');
    const graph = new f.Builder().add(f.Output(f.formula('$close * 3'), 'a')).build();
    const settings = { name: 'a', dtype: 'float32', layout: 'TS', optReduce: true };
    for (const cells of [10, 1e13, 10]) console.log((await makeModule(graph, settings, 'auto', cells)).engine);`;
  expect((await script(code, { env })).stdout).toBe('interpreted\ncompiled\ncompiled\n');
});

test('without CMake everything runs interpreted, with one line of notice', async () => {
  const PATH = newFolder();
  symlinkSync(findCompiler().command[0], join(PATH, 'c++'));
  const env = { PATH, CXX: '', FACTORC_CACHE_DIR: cacheWithAddon(newFolder()) };
  const notice = expect.stringMatching(/^factorc: Running interpreted[^\n]*CMake[^\n]*\n$/);
  expect(await run(['-f', '$close'], { env })).toMatchObject({ status: 0, stderr: notice });
  expect(await run(['-f', '$close', '--engine', 'compiled'], { env })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('install cmake'),
  });
  const code =
    "for (const x of 'ab') console.log((await f.compile(new f.Builder().add(f.Output(f.Input(x), x)).build())).engine);";
  expect(await script(code, { env })).toMatchObject({ stdout: 'interpreted\ninterpreted\n', stderr: notice });
});
