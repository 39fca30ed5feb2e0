// What the command line gives with no optional flags.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { cli } from '../support/processes.js';

const RETURN = '$close / Ref($close, 1) - 1';
const within = (folder, ...args) => cli(args, { cwd: join(PACKAGE_ROOT, 'test/cases/defaults', folder) });
const formulas = (...texts) => texts.flatMap((text, index) => ['-f', `f${index} = ${text}`]);
const cellsAt = ({ stdout }, start) =>
  stdout
    .split('\n')
    .filter((line) => line.startsWith(start))
    .flatMap((line) => line.split(',').slice(2).map(parseFloat));

test.concurrent.each([
  [[], [0, 50, 50]],
  [
    ['--adjust', 'returns'],
    [-0.5, 50, 100],
  ],
  [
    ['--adjust', 'all'],
    [0, 100, 100],
  ],
])('with %j, a split gives %j', async (flags, expected) => {
  const ended = await within(
    'split-in-factors',
    'run',
    ...formulas(RETURN, '$close', 'Ref($close, 1)'),
    '--data',
    'p.csv',
    ...flags,
  );
  expect([cellsAt(ended, '2024-01-05,A'), ended.stderr]).toEqual([expected, '']);
});

test.concurrent.each([
  ['CSRank(Mean($close, 5))', 'p.csv', '2024-01-09', [0.5, 1]],
  ['rank(trade_when(volume > 0, close, -1))', 'p.csv', '2024-01-09', [0, 1]],
  ['CSZScore($close > 15)', 'late.csv', '2024-01-02', [-Math.SQRT1_2, Math.SQRT1_2]],
])('a stock with no bar is not in %s', async (text, file, day, expected) => {
  const ended = await within('ghost-ranks', 'run', '-f', text, '--data', file);
  expect(cellsAt(ended, day).filter(Number.isFinite)).toEqual(expected.map((value) => expect.closeTo(value, 6)));
});

test.concurrent.each([
  ['asof-ratios', ['run', '-f', RETURN, '--data', 'p.csv', '--asof', 'ev.csv'], /own ratio.*--column split_ratio/],
  [
    'scores-with-price',
    ['run', '-f', '$score', '-f', '$close', '--data', 'p.csv', '--data', 'pred.csv'],
    /none of its times/,
  ],
  ['futures-roll', ['backtest', '-f', '$score', '--topk', '1', '--data', 'prices.csv'], /nothing adjusts for the roll/],
  [
    'later-rows',
    ['backtest', '-f', '$close', '--end', '2023-04-28', '--data', 'long.csv'],
    /price limits; give --region/,
  ],
])('%s is refused', async (folder, args, message) => {
  expect(await within(folder, ...args)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('the flag that an error names settles it', async () => {
  const ratios = await within(
    'asof-ratios',
    'run',
    '-f',
    RETURN,
    '--data',
    'p.csv',
    '--asof',
    'ev.csv',
    '--column',
    'split_ratio=adj_factor',
  );
  expect(cellsAt(ratios, '2024')).toEqual([NaN, 0, 0, 0, 0, 0]);
  const trade = (file, ...flags) =>
    within('later-rows', 'backtest', '-f', '$close', '--topk', '2', '--end', '2023-04-28', '--data', file, ...flags);
  const [short, long] = await Promise.all([trade('short.csv'), trade('long.csv', '--region', 'cn')]);
  expect([long.status, long.stdout]).toEqual([0, short.stdout]);
});
