import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as f from 'factorc';
import { beforeAll, expect, test } from 'vitest';
import { generateMarket } from '../../examples/market.js';
import { panelOf } from '../support/markets.js';
import { cli, scratchFolders } from '../support/processes.js';

const folder = scratchFolders()();
const data = ['--data', join(folder, 'bars.parquet')];
beforeAll(() => f.writePanel(data[1], panelOf(generateMarket({ stocks: 20, rows: 100 }), 20)));

test('eval ranks the factors, and a bad one fails alone', async () => {
  const args = ['eval', '-f', 'up = $close / $open', '-f', 'bad = Foo($close)', '-f', 'down = -up', ...data];
  const { results } = await f.evaluate({ up: '$close / $open' }, data[1], { horizons: [1, 5] });
  const json = await cli([...args, '--horizons', '1,5', '--json']);
  expect(json).toMatchObject({ status: 0, stderr: expect.stringMatching(/unknown function "Foo"/) });
  expect(JSON.parse(json.stdout).results).toMatchObject([
    ...results,
    { name: 'bad', ic: null },
    {},
    { rankIc: -results[0].rankIc },
    {},
  ]);
  const order = [...(results[0].rankIc > 0 ? ['up', 'down'] : ['down', 'up']), 'bad'];
  const table = await cli([...args, '--out', join(folder, 'ranking.csv')]);
  expect(table.stdout.match(/^\w+/gm)).toEqual(['factor', ...order]);
  expect(readFileSync(join(folder, 'ranking.csv'), 'utf8').match(/^\w+(?=,)/gm)).toEqual(['name', ...order]);
});

test('backtest prints its figures and writes its tables', async () => {
  const { stdout } = await cli([
    'backtest',
    '-f',
    'close / open',
    ...data,
    '--topk',
    '4',
    '--drop',
    '1',
    '--tables',
    join(folder, 'tables'),
  ]);
  const { trades, risk } = await f.backtest('close / open', data[1], { topk: 4, drop: 1 });
  expect(stdout).toMatch(new RegExp(`\nafter costs +${(100 * risk.afterCosts.annualizedReturn).toFixed(2)}%`));
  expect(
    readFileSync(join(folder, 'tables', 'trades.csv'), 'utf8')
      .trim()
      .split('\n'),
  ).toHaveLength(trades.length + 1);
});

test.each([
  [['eval', '-f', 'Foo(1)'], 1, /No factor could be computed/],
  [['eval', '-f', 'close', '--define', 'close = ('], 1, /--define/],
  [['eval', '-f', 'close', '--horizons', '0'], 2, /1 to 10000/],
  [['eval', '-f', 'close', '--report', 'bars.csv'], 2, /\.html/],
  [['eval', '-f', 'close', '--mlflow', 'localhost'], 2, /URL/],
  [['eval', '-f', 'close', '--label', 'Ref($price, -1)'], 1, /label .* lacks price/],
  [['backtest', '-f', 'close', '--topk', '0.5'], 2, /topk/],
])('%j is refused', async (args, status, message) => {
  expect(await cli([...args, ...data])).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
});

test('a backtest trades at the close that is defined, and its record keeps the helpers', async () => {
  const factors = ['-f', '_mean = Mean($volume, 3)', '-f', 'x = $volume / _mean', '--records', join(folder, 'runs')];
  const flags = ['backtest', ...factors, ...data, '--topk', '4', '--json'];
  const { stdout } = await cli([...flags, '--define', 'close = open', '--experiment', 'e']);
  const { runId, daily } = JSON.parse(stdout);
  const renamed = await f.backtest('$volume / Mean($volume, 3)', data[1], { topk: 4, rename: { close: 'open' } });
  expect(daily).toEqual(renamed.daily);
  expect((await f.getRun(runId, { records: join(folder, 'runs') })).parameters.helpers).toBe(
    '["_mean = Mean($volume, 3)"]',
  );
});
