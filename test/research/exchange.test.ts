import * as f from 'factorc';
import { expect, test } from 'vitest';
import { parseLabel } from '../../research/scoring/labels.js';
import { panelOfRows } from '../support/markets.js';
import { scratchFolder } from '../support/scratch.js';

const FREE = { topk: 1, drop: 1, account: 100_000, invest: 1, buyCost: 0, sellCost: 0, minCost: 0 };

/** One stock, from this day on, that is wanted from the first row. */
function trade(symbol, day, closes, columns = {}, options = {}) {
  const rows = Object.entries({ close: closes, x: closes.map(() => 1), ...columns }).map(([name, values]) => [
    name,
    values.map((value) => [value]),
  ]);
  const times = Float64Array.from(closes, (_, row) => Date.parse(day) + row * 86_400_000);
  return f.backtest(
    'x',
    { ...panelOfRows(Object.fromEntries(rows)), times, symbols: [symbol] },
    { ...FREE, ...options },
  );
}

test.each([
  ['600000.SH', '2024-03-04', [10, 11], {}, false],
  ['600000.SH', '2024-03-04', [10, 10.99], {}, true],
  ['600000.SH', '2024-03-04', [10, 9], {}, true],
  // 1.04 × 1.1 is 1.144, which is rounded to a cent.
  ['600000.SH', '2024-03-04', [1.04, 1.14], {}, false],
  ['600000.SH', '1996-03-04', [10, 11], {}, true],
  ['600000.SH', '2024-03-04', [10, 10.5], { isST: [1, 1] }, false],
  ['600000.SH', '2026-07-06', [10, 10.5], { isST: [1, 1] }, true],
  ['sz.300001', '2020-08-20', [10, 11], {}, false],
  ['sz.300001', '2020-08-23', [10, 11], {}, true],
  ['sz.300001', '2020-08-23', [10, 12], {}, false],
  ['sz.300001', '2020-08-23', [10, 10.5], { isST: [1, 1] }, true],
  ['SH688001', '2024-03-04', [10, 11.99], {}, true],
  ['830799.BJ', '2024-03-04', [10, 12.5], {}, true],
  ['830799.BJ', '2024-03-04', [10, 13], {}, false],
  ['600000.SH', '2024-03-04', [10, 10.3], { up_limit: [11, 10.3], down_limit: [9, 9.7] }, false],
  ['600000.SH', '2024-03-04', [10, 11], { up_limit: [11, 14.4], down_limit: [9, 6.4] }, true],
  ['600000.SH', '2024-03-04', [5, 5.5], { up_limit: [11, 11], down_limit: [9, 9] }, false],
  ['600000.SH', '2024-03-04', [20, 21], { up_limit: [11, 11], down_limit: [9, 9] }, true],
  ['600000.SH', '2024-03-04', [5, 5.5], { up_limit: [11, 11] }, false],
  ['AAPL', '2024-03-04', [10, 11], {}, true],
  ['005930.KS', '2024-03-04', [10, 11], {}, true],
  ['600000', '2024-03-04', [10, 11], {}, false],
])('%s from %s at %j with %j: whether it is bought is %s', async (symbol, day, closes, columns, isBought) => {
  const { trades, blocked } = await trade(symbol, day, closes, columns);
  expect([trades.length, blocked.map(({ reason }) => reason)]).toEqual(isBought ? [1, []] : [0, ['limit']]);
});

test.each([
  ['500325', [2900.5, 2910], /do not tell of one region/],
  ['000660', [7100, 7200], /whole thousands/],
  ['000660', [10, 12.9], /past the price limits/],
])('the six digits %s at %j need a region', async (symbol, closes, reason) => {
  await expect(trade(symbol, '2024-03-04', closes, {})).rejects.toThrow(new RegExp(`${reason.source}.*--region`));
  const { rules } = await trade(symbol, '2024-03-04', closes, {}, { region: 'us' });
  expect([rules.region, rules.lot]).toEqual(['us', 1]);
});

test('lots are of real shares, before and after a split', async () => {
  const columns = { x: [NaN, 1, 1, 1], adj_factor: [1, 3, 3, 6] };
  const { trades, positions, finalValue } = await trade('600000.SH', '2024-03-04', [63, 21, 21, 10.5], columns, {
    drop: 0,
  });
  expect([trades.map(({ shares, price }) => [shares, price]), positions.at(-1).shares, finalValue]).toEqual([
    [[4700, expect.closeTo(21, 9)]],
    9400,
    expect.closeTo(100_000, 6),
  ]);
});

test.each([
  [{ slippage: 0.01 }, 9900, 10.1],
  [{ volumeLimit: 0.1 }, 500, 10],
  [{ deal: 'vwap' }, 12_500, 8],
])('with %j, %d shares are bought at %d', async (options, shares, price) => {
  const { trades } = await trade('AAPL', '2024-03-04', [10, 10], { volume: [5000, 5000], vwap: [10, 8] }, options);
  expect(trades).toMatchObject([{ shares, price: expect.closeTo(price, 9) }]);
});

test('a holding is not sold for want of a rival that can be bought', async () => {
  const panel = panelOfRows({
    close: [
      [10, 10],
      [10, 10],
      [10, NaN],
      [10, 10],
    ],
    x: Array(4).fill([2, 1]),
  });
  expect((await f.backtest('x', panel, FREE)).trades).toMatchObject([{ symbol: 'S100', side: 'buy' }]);
});

test('adjusted closes that are rounded to cents are told by a close just past its limit', async () => {
  const reasons = async (closes) =>
    (await trade('600000.SH', '2024-03-04', closes)).blocked.map(({ reason }) => reason);
  expect([await reasons([73.29, 80.59, 80]), await reasons([73.29, 80.59, 88.69])]).toEqual([[], ['limit', 'limit']]);
});

test('a stale price with no volume is a suspension, and to the end of the data a delisting', async () => {
  const result = await trade(
    'A',
    '2024-03-04',
    [10, 10, 11, 11, 11],
    { volume: [5, NaN, 5, 0, 0] },
    { delistReturn: -0.5 },
  );
  expect([result.blocked[0].reason, result.trades.map(({ price }) => price), result.delisted]).toEqual([
    'suspended',
    [11, 5.5],
    1,
  ]);
});

test("a result's rules can be given again with another limit", async () => {
  const { rules, trades } = await trade('600000.SH', '2024-03-04', [10, 11]);
  expect([
    trades.length,
    (await trade('600000.SH', '2024-03-04', [10, 11], {}, { ...rules, limit: 0 })).trades.length,
  ]).toEqual([0, 1]);
});

test.each([
  ['Y', 0],
  ['*ST', 0],
  ['否', 1],
])('with the ST flag %s, a rise of 5%% leaves %d trades', async (flag, count) => {
  const folder = scratchFolder({
    'a.csv': `date,symbol,close,is_st\n2024-03-04,600000.SH,10,${flag}\n2024-03-05,600000.SH,10.5,${flag}\n`,
  });
  expect((await f.backtest('close', `${folder}/a.csv`, FREE)).trades).toHaveLength(count);
});

test('a code that has lost its zeros keeps its board', async () => {
  const panel = {
    ...panelOfRows({ close: Array(2).fill([7, 7]), x: Array(2).fill([2, 1]) }),
    symbols: ['338', '600000'],
  };
  expect((await f.backtest('x', panel, FREE)).trades[0].shares).toBe(14_200);
});

test.each([
  ['Ref($close, -2) / Ref($close, -1) - 1', { lag: 1, deal: 'close' }],
  ['Ref($close, -2) / Ref($open, -1) - 1', { lag: 1, deal: 'open' }],
  ['Ref($close / $open, -1) - 1', { lag: 1, deal: 'open' }],
  ['Ref($open, -1) / $close - 1', { lag: 0, deal: 'close' }],
  ['Ref(Mean($vwap, 3), -4) / Ref($vwap, -1)', { lag: 1, deal: 'vwap' }],
  ['Ref($close, -1)', undefined],
  ['Ref($close, -1) / Mean($close, 5)', undefined],
  ['Ref($volume, -2) / Ref($volume, -1)', undefined],
])('the label %s is entered at %j', (text, entry) => {
  expect(parseLabel(text).entry).toEqual(entry);
});
