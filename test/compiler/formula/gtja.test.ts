import { alpha191, Builder, formula, Input } from 'factorc';
import { expect, test } from 'vitest';
import { FactorList } from '../../../compiler/formula/factor-list.js';
import { errorOf } from '../../support/compare.js';
import { rounded, valuesOf } from '../../support/formulas.js';

const _ = Number.NaN;
const dialect = 'gtja';
const bars = {
  open: [1, 3, 2, 2],
  high: [3, 5, 4, 9],
  low: [1, 2, 1, 2],
  close: [2, 4, 4, 8],
  volume: [1, 2, 3, 4],
  vwap: [2, 3, 3, 5],
};

test.each([
  ['CLOSE = DELAY(CLOSE) ? 7 : RET;', [_, 1, 7, 1]],
  ['(HIGH–LOW)./VOL.*2', [4, 3, 2, 3.5]],
  ['CLOSE > 3 & OPEN > 2 OR LOW >= 2', [0, 1, 0, 1]],
  ['MAX(OPEN, 2) + 10 * MAX(OPEN - 2, 0)', [_, 13, 3, 2]],
  ['SMA(CLOSE, 4, 1)', [2, 2.5, 2.875, 4.15625]],
  ['WMA(CLOSE, 2)', [_, 5.8 / 1.9, 4, 11.6 / 1.9]],
  ['TSRANK(OPEN, 3)', [_, _, 2 / 3, 0.5]],
  ['HIGHDAY(CLOSE, 3) + 10 * LOWDAY(LOW, 3)', [_, _, 21, 10]],
  ['COUNT(CLOSE > 3, 2) + SUMIF(AMOUNT, 2, OPEN < 3)', [_, 3, 11, 31]],
  ['REGBETA(CLOSE, SEQUENCE(3)) + REGBETA(CLOSE, SEQUENCE, 2)', [_, _, 1, 6]],
  ['REGBETA(FILTER(CLOSE, OPEN < 3), FILTER(VOLUME, OPEN < 3), 3)', [_, _, 1, 4]],
  ['REGRESI(CLOSE, VOLUME, 3)', [_, _, -1 / 3, 2 / 3]],
  ['DTM + 10 * DBM + 100 * TR', [_, 302, 310, 700]],
  ['HD + 10 * LD', [_, -8, 9, -5]],
  ['CLOSE > DELAY(CLOSE) ? 3 * SELF : SELF', [_, 3, 3, 9]],
  ['TRANGE(HIGH, LOW, CLOSE)', [_, 3, 3, 7]],
])('%s', async (text, wanted) => {
  expect(await valuesOf(text, bars, { dialect })).toEqual(rounded(wanted));
});

test.each([
  ['STD(CLOSE)', 'the argument n is missing'],
  ['MEAN(SELF, 2)', "cannot be applied to the step's arguments"],
  ['SMA(CLOSE, 2, 3)', 'at most n'],
  ['REGBETA(CLOSE, OPEN)', 'the window is missing'],
])('%s is refused', async (text, message) => {
  expect((await errorOf(() => formula(text, { dialect }))).message).toContain(message);
});

test('a price before "=" is compared, and any other word is a name', () => {
  const list = new FactorList(dialect);
  list.add('-f', 'CLOSE=OPEN\nflat = CLOSE=OPEN');
  expect(list.outputs.map(({ name, value }) => [name, String(value)])).toEqual(
    ['CLOSE=OPEN', 'flat'].map((name) => [name, String(formula('close == open'))]),
  );
});

test('alpha191 has every factor, and its inputs can be replaced', () => {
  const inputsOf = (options) =>
    new Builder()
      .add(...alpha191(options))
      .build()
      .inputs.sort();
  expect(alpha191().map(({ name }) => Number(name.slice(-3)))).toEqual(
    Array.from({ length: 191 }, (_, index) => index + 1),
  );
  expect(inputsOf().join(' ')).toBe('close high hml index_close index_open low mkt open smb volume vwap');
  expect(inputsOf({ only: ['gtja_alpha070'], inputs: { amount: Input('traded') } })).toEqual(['traded']);
});

test("a definition replaces what one of the report's names stands for", () => {
  const list = new FactorList(dialect);
  list.define('--define', 'RET = CLOSE / OPEN - 1\nBANCHMARKINDEXCLOSE = HIGH');
  list.add('-f', 'a = RET + BANCHMARKINDEXCLOSE');
  expect([...new Builder().add(...list.outputs).build().inputs].sort()).toEqual(['close', 'high', 'open']);
});
