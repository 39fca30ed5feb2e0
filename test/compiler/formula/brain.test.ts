import { formula, registerOperator } from 'factorc';
import { expect, test } from 'vitest';
import { FactorList } from '../../../compiler/formula/factor-list.js';
import { inverseNormal } from '../../reference/composed.js';
import { errorOf } from '../../support/compare.js';
import { rounded, valuesOf } from '../../support/formulas.js';

const _ = Number.NaN;
const dialect = 'brain';
const { sqrt } = Math;
const g = [1, 1, 1, 2, 2];

test.each([
  ['rank(x)', [4, 3, 6, 10, 2], [0.5, 0.25, 0.75, 1, 0]],
  ['rank(x, rate=0)', [4, _, 4, 1, _], [0.75, _, 0.75, 0, _]],
  ['rank(x)', [_, 7], [_, 0.5]],
  ['zscore(x)', [10, 20, 30], [-sqrt(1.5), 0, sqrt(1.5)]],
  ['zscore(x)', [3, 3], [_, _]],
  ['winsorize(x, std=1)', [2, 4, 5, 6, 3, 8, 10], [38 / 7 - sqrt(334) / 7, 4, 5, 6, 3, 8, 38 / 7 + sqrt(334) / 7]],
  ['normalize(x, useStd=true, limit=1)', [3, 5, 6, 2], [-sqrt(0.3), sqrt(0.3), 1, -1]],
  ['normalize(x)', [3, 5, 6, 2], [-1, 1, 2, -2]],
  ['scale(x, scale=4)', [1, -3, _], [1, -3, _]],
  ['scale(x, longscale=2, shortscale=3)', [1, 3, -5, 0, _], [0.5, 1.5, -3, 0, _]],
  ['scale_down(x, constant=1)', [2, 4, 10], [-1, -0.75, 0]],
  ['quantile(x)', [5, 1, 9, 7], [5 / 12, 1 / 4, 3 / 4, 7 / 12].map(inverseNormal)],
  ['quantile(x, driver=cauchy, sigma=2)', [1, 2, 3], [-2 / sqrt(3), 0, 2 / sqrt(3)]],
  ['quantile(x, “uniform”)', [1, 2, 3], [-1 / 6, 0, 1 / 6]],
  ['bucket(x, buckets="0.2,0.5,0.7")', [0.1, 0.3, 0.6, 0.8, 0.5], [0, 1, 2, 3, 1]],
  ["bucket(x, range='0, 1, 0.1', skipBoth=true, NaNGroup=true)", [0, 0.3, 1, 2, _], [_, 3, 10, _, 12]],
  ['group_rank(x, g)', [3, 1, 2, 9, _], [1, 0, 0.5, 0.5, _]],
  ['group_rank(x, g=g) + is_nan(1 / 0)', [3, 1], [2, 1]],
  ['group_vector_neut(x, 1e200 * g, g)', [1, 2, 3, 1, 5], [-1, 0, 1, -2, 2]],
  ['group_neutralize(x, g) + group_neutralize(x, market)', [1, 2, 3, 4, 10], [-4, -2, 0, -3, 9]],
  ['group_zscore(x, g)', [10, 20, 30, 1, 3], [-sqrt(1.5), 0, sqrt(1.5), -1, 1]],
  ['group_mean(x, x, g)', [1, 2, 3, 4, _], [7 / 3, 7 / 3, 7 / 3, 4, _]],
  ['group_normalize(x, g, scale=2)', [1, -2, 1, 4, 4], [0.5, -1, 0.5, 1, 1]],
  ['group_scale(x, g)', [1, 2, 5, 4, 4], [0, 0.25, 1, _, _]],
  ['group_std_dev(x, g)', [1, 1, 4, 2, _], [sqrt(2), sqrt(2), sqrt(2), 0, _]],
  ['group_count(x, group_cartesian_product(g, x > 2))', [1, 2, 3, 4, 5], [2, 2, 1, 2, 2]],
  ['vector_neut(x, g)', [1, 2, 4, 1, 1], [0, 1, 3, -1, -1]],
  ['group_vector_neut(x, g, g)', [1, 2, 3, 1, 5], [-1, 0, 1, -2, 2]],
  ['regression_neut(x, g) + 10 * regression_proj(x, g)', [1, 2, 3, 1, 5], [19, 20, 21, 28, 32]],
  ['pasteurize(1 / x) + purify(log(x))', [1, 0], [1, _]],
  ['Max(x, 0.15, g - 1) + min(x, 2)', [0, 3, _, 0, 0], [0.15, 5, _, 1, 1]],
  ['add(x, g, 1, filter=true) + multiply(x, 2, true) + subtract(g, 1, 1)', [_, 1], [3, 4]],
  ['x / (g - 1)', [1, 1, 1, 1], [_, _, _, 1]],
  ['if_else(x > 1, reverse(x), inverse(x))', [2, 0.5, _], [-2, 2, _]],
  ['tail(x, lower=1, upper=3, newval=9) + to_nan(x, 3) * 0', [1, 2, 3], [1, 9, _]],
  ['floor(x) + 10 * ceiling(x) + 100 * round(x)', [1.5, -0.25, -2], [221, -1, -222]],
])('across stocks, %s', async (text, x, wanted) => {
  const values = await valuesOf(text, { x, g: x.map((_, stock) => g[stock] ?? 1) }, { stocks: x.length, dialect });
  expect(values).toEqual(rounded(wanted));
});

test.each([
  ['ts_rank(x, 5)', [10, 12, 11, 15, 13], [0.5, 1, 0.5, 1, 0.75]],
  ['ts_rank(x, 3, constant=1)', [1, _, 0], [1.5, _, 1]],
  ['ts_mean(x, 2.9)', [2, _, _, 6, 8], [2, 2, _, 6, 7]],
  ['ts_decay_linear(x, 5)', [30, 5, 4, 5, 6].reverse(), [13.2]],
  ['ts_decay_linear(x, 2)', [3, 6, _, _], [2, 5, 2, _]],
  ['ts_decay_linear(x, 2, dense=true)', [3, 6, _, _], [3, 5, 6, _]],
  ['ts_decay_exp_window(x, 3, factor=0.5)', [8, _, 3], [8, 8, 4]],
  ['ts_std_dev(x, 5)', [0.01, 0.02, -0.01, 0, 0.03], [sqrt(2e-4)]],
  ['ts_zscore(x, 2)', [1, 3, 3], [_, 1, _]],
  ['ts_covariance(x, x - 1, 5)', [2, 4, 6, 8, 10], [8]],
  ['ts_corr(x, -x, 3)', [1, 2, _, 2], [_, -1, -1, _]],
  ['ts_skewness(x, 4)', [0, 0, 0, 4], [2 / sqrt(3)]],
  ['ts_kurtosis(x, 4)', [0, 0, 0, 4], [-2 / 3]],
  ['ts_moment(x, 4, k=3)', [0, 0, 0, 4], [6]],
  ['10 * ts_arg_max(x, 6) + ts_arg_min(x, 6)', [6, 2, 8, 5, 9, 4].reverse(), [41]],
  ['ts_arg_max(x, 3)', [5, 5, 1, _], [0, 0, 1, 2]],
  ['ts_backfill(x, 3)', [1, _, _, _, 2], [1, 1, 1, _, 2]],
  ['ts_backfill(x, lookback=4, k=2)', [1, _, 2, _, _], [1, _, 2, 1, _]],
  ['kth_element(x, 4, k="2", ignore="NAN 0")', [1, 0, 2, 3, _, _, _], [_, _, 1, 2, 2, 2, _]],
  ['last_diff_value(x, lookback=3)', [1, 2, 2, 2], [_, 1, 1, _]],
  ['days_from_last_change(x)', [10, 10, 12, 12, _, 12], [0, 1, 0, 1, _, 3]],
  ['ts_count_nans(x, 3)', [1, _, 1, 1, 1], [2, 2, 1, 1, 0]],
  ['trade_when(x > 5, x, x < 0)', [1, 6, 2, _, -1, 2, 7], [_, 6, 6, 6, _, _, 7]],
  ['hump(x, hump=0.75)', [5, 2, 3, _, 9], [5, 3.5, 3.5, _, 9]],
  ['ts_scale(x, 3) + ts_av_diff(x, 3) + ts_returns(x, 1)', [2, 4, 3], [_, 3, 0.25]],
  ['group_backfill(x, market, 4, std=1)', [0, 0, 6, _], [0, 0, 6, (2 + sqrt(8)) / 3]],
  ...[0.5, 0, 1.5, 4.5, 1.5, 6, 0.75, 1.5, sqrt(0.75), sqrt(3.5)].map((wanted, type) => [
    `ts_regression(x, ts_step(1), 3, RETTYPE=${type})`,
    [2, 2, 5],
    [wanted],
  ]),
  ['ts_regression(x, x, 3, lag=1, rettype=2)', [1, 2, 4, 8], [_, _, 2, 2]],
  ['/* a\n; b */ n = 2; A = ts_sum(x, n); # c\n a = a + 1; x = -a;', [1, 2, 3], [-2, -4, -6]],
])('over time, %s', async (text, x, wanted) => {
  expect((await valuesOf(text, { x }, { dialect })).slice(-wanted.length)).toEqual(rounded(wanted));
});

test("a formula is BRAIN's only if something in it is", async () => {
  const row = (text) => valuesOf(text, { x: [1, 2] }, { stocks: 2 });
  expect(await row('rank(x)')).toEqual([0.5, 1]);
  expect(await row('rank(x) # ts_mean(x, 1); /* */')).toEqual([0.5, 1]);
  expect(await row('rank(ForwardFill(x))')).toEqual([0.5, 1]);
  for (const text of ['rank(TS_MEAN(x, 1))', 'a = x; rank(a)', 'rank(x) /* note */'])
    expect(await row(text)).toEqual([0, 1]);
});

test("a user's function keeps its name and its dialect", async () => {
  registerOperator('ts_ir', (x) => x);
  registerOperator('WILLR', (x) => x.neg());
  expect(await valuesOf('rank(ts_ir(WILLR(x)))', { x: [1, 2] }, { stocks: 2 })).toEqual([1, 0.5]);
});

test.each([
  ['vec_avg(news)', undefined, 'vector fields'],
  ['ts_mean($close, 5)', undefined, 'is in the brain dialect, and this formula is read as qlib'],
  ['ts_mean(decay_linear(x, 2), 5)', undefined, 'is in the worldquant dialect'],
  ['ts_meen(close, 5)', undefined, 'did you mean "ts_mean"'],
  ['HIGHDAY(high, 5)', undefined, 'is in the gtja dialect'],
  ['scale(x, 2, longscale=1)', dialect, 'either scale, or longscale'],
  ['quantile(x, driver=normal)', dialect, 'gaussian, cauchy or uniform'],
  ['bucket(x, range="0,1,0")', dialect, 'a step above 0'],
  ['bucket(x, range="0,1e9,1")', dialect, 'from 1 to 200 edges'],
  ['bucket(x, buckets="0,process.exit()")', dialect, 'must hold numbers'],
  ['ts_delay(x, -1)', dialect, 'would read the future'],
  ['ts_mean(x, 1e6)', dialect, 'from 1 to 100,000'],
  ['a = 1;\n ts_mean(x, a) +;', dialect, 'formula:2:17: unexpected ";"'],
  ['x /* open', dialect, 'unexpected "*"'],
  [`a = x;${'a = kth_element(a, 5, 100);'.repeat(300)}`, dialect, 'passes 50000 operations'],
  [`a = kth_element(x, 5, 100);${"a = Mask(a, 'S');".repeat(500)}`, dialect, 'passes 50000 operations'],
  [`a = x;${'a = a + a;'.repeat(2000)}`, dialect, 'the limit is 20000'],
])('%s is refused', async (text, dialect, message) => {
  expect((await errorOf(() => formula(text, { dialect }))).message).toContain(message);
});

function read(text, dialect) {
  const list = new FactorList(dialect);
  list.add('file', text);
  expect(list.errors).toEqual([]);
  return list;
}

test('a factors file tells statements from names', () => {
  const lines = [
    'a = close;',
    'b = open;',
    '',
    'a - b',
    'one = rank(close);',
    'two = rank(open);',
    '/* not',
    'this */',
    'three = n = 2;',
    'ts_mean(',
    '  close, n)',
    'k = low; -k',
  ];
  const { outputs } = read(lines.join('\n'), dialect);
  expect(outputs.map(({ name }) => name)).toEqual(['a = close; b = open; a - b', 'one', 'two', 'three', 'k = low; -k']);
});

test("a formula that may be BRAIN's among others that are gets a warning", () => {
  expect(read('ts_mean(close, 5)\nrank(close)').warnings).toEqual([expect.stringContaining('file:2:1: warning')]);
  expect(read('a = ts_mean(close, 5)\nrank(a)').warnings).toEqual([]);
});

test.each([
  ['a = ts_mean(close, 5);\nrank(a)\n  - rank(volume)\n-low', dialect, 2],
  ['close *\nopen\n  / low', dialect, 1],
  ['unused = 5;\nb = ts_mean(close, 5);\nrank(b)', dialect, 1],
  ['group_neutralize(\n ts_mean(close, 5),\n sector)\nclose', undefined, 2],
  ['close\n  -open', undefined, 2],
  ['a = CLOSE;\nb = a + 1;', 'gtja', 2],
  [Array.from({ length: 3000 }, (_, index) => `f${index} = close + ${index};`).join('\n'), undefined, 3000],
])('lines make up formulas, case %#', (text, dialect, count) => {
  expect(read(text, dialect).outputs).toHaveLength(count);
});

test('a factor that a semicolon has made part of the next gets a warning', () => {
  const { warnings } = read('mom = ts_delta(close, 5);\nranked = rank(mom);\nvol = ts_std_dev(returns, 20);');
  expect(warnings).toEqual([expect.stringContaining('file:2:1: warning: nothing uses "ranked"')]);
});
