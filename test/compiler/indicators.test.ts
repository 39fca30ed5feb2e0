import { Builder, Input, interpret, Output, RSI } from 'factorc';
import { expect, test } from 'vitest';
import cases from '../cases/indicators.json' with { type: 'json' };
import { mapArrays } from '../support/compare.js';
import { valuesOf } from '../support/formulas.js';

const _ = Number.NaN;
const withRows = (at, ...rows) => mapArrays(cases.bars, (values) => values.toSpliced(at, 0, ...rows));
const near = (values) => values.map((value) => (value === null || Number.isNaN(value) ? _ : expect.closeTo(value, 4)));

test.each(Object.entries(cases.values))("%s has TA-Lib's values, also after a late listing", async (text, values) => {
  expect(await valuesOf(text, withRows(0, _, _))).toEqual(near([_, _, ...values]));
});

test.each(Object.entries(cases.values).filter(([text]) => /^(RSI|MACD|TRANGE|ATR|ADX|\w+_DI|OBV|SAR|TEMA)/.test(text)))(
  '%s passes over a gap',
  async (text, values) => {
    for (const row of [1, 2, 9])
      expect(await valuesOf(text, withRows(row, _, _))).toEqual(near(values.toSpliced(row, 0, _, _)));
  },
);

test('every dialect has them, with keywords', async () => {
  const wanted = near(cases.values['RSI(close, 3)']);
  expect(await valuesOf('RSI($close, timeperiod=3)', cases.bars)).toEqual(wanted);
  for (const dialect of ['brain', 'gtja'])
    expect(await valuesOf('rsi(CLOSE, 3)', cases.bars, { dialect })).toEqual(wanted);
});

test('RSI is 50 until the price moves, and stays as it is through a long suspension', async () => {
  const module = await interpret(new Builder().add(Output(RSI(Input('close'), 2), 'rsi')).build());
  const { rsi } = module.run({ close: Float32Array.of(1, 1, 1, 2, ...Array(400).fill(1.5)) }, { stocks: 1 });
  expect([rsi[2], rsi[3], rsi[4], rsi.at(-1)]).toEqual([50, 100, 50, 50]);
});

test('MFI sees no move between typical prices that differ by rounding', async () => {
  const bars = { high: [0.1, 0.1, 0.3], low: [0.1, 0.2, 0.2], close: [0.1, 0.3, 0.1], volume: [1, 1, 1] };
  expect(await valuesOf('MFI(high, low, close, volume, 2)', bars)).toEqual([_, _, 100]);
});
