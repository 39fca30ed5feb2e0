import * as f from 'factorc';
import { expect, test } from 'vitest';
import { sharedPath } from './data.js';

test('a backtest goes on trading when every fifth stock ends early', async () => {
  const panel = await f.readPanel(sharedPath('data/us-daily/prices'), { columns: ['close'] });
  const stocks = panel.symbols.length;
  const hasEnded = (cell) => (cell % stocks) % 5 === 0 && cell / stocks > 60 + 2 * (cell % stocks);
  const close = panel.columns.close.map((price, cell) => (hasEnded(cell) ? NaN : price));
  const present = panel.present.map((has, cell) => (hasEnded(cell) ? 0 : has));
  const [market, qlib] = await Promise.all(
    ['market', 'qlib'].map((rules) =>
      f.backtest('Ref($close, 5) / $close', { ...panel, present, columns: { close } }, { rules }),
    ),
  );
  const late = ({ trades }) => trades.filter(({ time }) => time.startsWith('2016')).length;
  expect([late(market) > 1500, market.delisted > 5, late(qlib) < 10]).toEqual([true, true, true]);
});

test('no A-share is bought on a day that it closes locked at its limit, and few others are refused', async () => {
  const path = sharedPath('data/cn-daily/prices');
  const { times, symbols, columns } = await f.readPanel(path, {
    dtype: 'float64',
    columns: ['close', 'high', 'pctchg', 'isst'],
  });
  const rowOf = new Map(Array.from(times, (time, row) => [new Date(time).toISOString().slice(0, 10), row]));
  const barOf = ({ time, symbol }) => {
    const cell = rowOf.get(time) * symbols.length + symbols.indexOf(symbol);
    return {
      isAtHigh: columns.close[cell] === columns.high[cell],
      gap: columns.pctchg[cell] - (columns.isst[cell] ? 5 : 10),
    };
  };
  const { trades, blocked } = await f.backtest('$close / Ref($close, 1)', path, {
    topk: 5,
    drop: 5,
    end: '2020-08-21',
  });
  const bought = trades.filter(({ side }) => side === 'buy').map(barOf);
  const refused = blocked.filter(({ side, reason }) => side === 'buy' && reason === 'limit').map(barOf);
  expect(bought.filter(({ isAtHigh, gap }) => isAtHigh && Math.abs(gap) < 0.1)).toEqual([]);
  expect([refused.length > 300, refused.filter(({ isAtHigh }) => !isAtHigh).length / refused.length < 0.03]).toEqual([
    true,
    true,
  ]);
});
