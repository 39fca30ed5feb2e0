import * as f from 'factorc';
import { expect, test } from 'vitest';
import { ADJUSTMENT_RULES } from '../../../compiler/adjust/index.js';
import { buildGraph } from '../../../compiler/graph/builder.js';
import { SCALE } from '../../../compiler/graph/derived-inputs.js';
import { declaredOperators } from '../../../compiler/graph/operator.js';
import { seededRandom } from '../../../examples/market.js';
import { crossSections, elementwise, expanding, windows } from '../../reference/index.js';
import { bitDifferences } from '../../support/compare.js';
import {
  differencesFromDefinition,
  graphOfFormulas,
  nodesOffDefinition,
  runOn,
  splitPanel,
} from '../../support/splits.js';

const open = f.Input('open');
const high = f.Input('high');
const low = f.Input('low');
const close = f.Input('close');
const volume = f.Input('volume');
const eps = f.Input('eps');
const operators = { ...f };
const panel = splitPanel();

async function differencesAtScaleOne(graph, { inputs, stocks }) {
  const single = Object.entries(inputs).map(([name, values]) => [
    name,
    Float32Array.from(values, (value) => (name.startsWith(SCALE) ? 1 : value)),
  ]);
  const unsplit = { inputs: Object.fromEntries(single), stocks, dtype: 'float32' };
  return bitDifferences(await runOn(f.withAdjustment(graph), unsplit), await runOn(graph, unsplit));
}

async function expectDefinition(graph, options) {
  expect(await differencesFromDefinition(graph, panel, options)).toEqual({});
  expect(await differencesAtScaleOne(graph, panel)).toEqual([]);
}

test('every operator has a rule', () => {
  const written = declaredOperators().filter(({ kind }) => kind !== 'leaf' && kind !== 'recorded');
  expect(Object.keys(ADJUSTMENT_RULES).sort()).toEqual(written.map(({ name }) => name).sort());
});

test('the check finds what is taken as it was on its day', async () => {
  const graph = graphOfFormulas(['Mean($close + 0 * $eps, 5)', 'Mean($close + $eps, 5)']);
  expect(Object.keys(await differencesFromDefinition(graph, panel))).toEqual(['Mean($close + $eps, 5)']);
});

/** Every time-series operator of the reference, applied to x. */
function statisticsOf(x, leftOut = []) {
  const found = [f.BackRef(x, 3), f.Delta(x, 2)];
  for (const [name, { paired }] of Object.entries(windows).filter(([name]) => !leftOut.includes(name))) {
    const level = name === 'WindowedQuantile' ? [0.3] : [];
    for (const minPeriods of [3, 7])
      found.push(operators[name](x, ...(paired ? [volume] : []), 7, ...level, { minPeriods }));
  }
  for (const name of Object.keys(expanding).filter((name) => !leftOut.includes(name)))
    found.push(operators[name](x, ...(name === 'ExpMovingAvg' ? [5] : [])));
  return found;
}

const OF_SIZES = ['WindowedProduct', 'ExpandingProduct', 'WindowedMaxDrawdown'];

test.each([
  ['a price', close, []],
  ['a volume', volume.div(1e7), []],
  ['a root of a price', f.Sqrt(close), []],
  ['a price over that of another instrument', close.div(f.ChangeInstrument('X', close)).mul(open).div(high), []],
  ['a logarithm', f.Log(close).mul(2), OF_SIZES],
  ['a price less a constant', f.WindowedAvg(close, 5).sub(3), OF_SIZES],
])('each statistic of %s follows the definition', async (_, x, leftOut) => {
  await expectDefinition(graphOfFormulas(statisticsOf(x, leftOut)), { step: 3, tolerance: 1e-7 });
});

test('statistics of statistics follow it', async () => {
  const unbroken = splitPanel({ gaps: 0 });
  const inner = [close, f.Log(close), close.add(2)].flatMap((x) => [
    f.WindowedSum(x, 3),
    f.WindowedVar(x, 4),
    f.WindowedMax(x, 4),
    f.Delta(x, 1),
    f.WindowedCovariance(x, close, 5),
  ]);
  const graph = graphOfFormulas(
    [...inner, f.WindowedProduct(close, 3)].flatMap((x) => [f.BackRef(x, 2), f.WindowedAvg(x, 4)]),
  );
  expect(await differencesFromDefinition(graph, unbroken)).toEqual({});
});

test("Qlib's formulas follow it", async () => {
  const names =
    'Ref Delta Sum Mean Var Std Skew Kurt Mad Max Min IdxMax IdxMin Med Rank Count WMA EMA Slope Rsquare Resi';
  await expectDefinition(
    graphOfFormulas([
      ...names.split(' ').map((name) => `${name}($close, 6)`),
      ...['Ref', 'Delta', 'Sum', 'Mean', 'Max', 'IdxMax', 'IdxMin'].map((name) => `${name}($close, 0)`),
      'EMA(Log($close), 5)',
      'EMA($close - 3, 5)',
      'Sum(Log($close), 0)',
      'Ref($close, 1) * $eps',
      'Corr($eps, $close, 9)',
      'Cov($eps, $close, 9)',
      'Mean(Mean($close, 5) - 3, 5)',
      'Ref(100 - 2 * $close, 1)',
      'Mean($close, 5) > 30',
      'Mean(Exp(Mean(Log($close), 4)), 3)',
      'Std(Log($high) - Log($low) + Log($volume), 8)',
      'Mean(Greater($close - Ref($close, 1), 0) ** 2, 5)',
      'Mean(If($close > $open, $volume, 0), 5)',
      'Mean($close * $volume, 5) / Mean($volume, 5)',
      'Tanh(Mean($close, 5) / 50)',
      'CSRank(Mean($close, 5))',
      'CSDemean(Delta($close, 2))',
      "Delta(ChangeInstrument('X', $close), 2)",
      "Corr($close, ChangeInstrument('X', $close), 9)",
      'WindowedBeta($close, $open, $volume, 12)',
      'WindowedResidual($close, $open, 12)',
      'ForwardFill(If($close > $open, $close, $close / 0 * 0), 4)',
      'ValueWhen($close > $open, $high)',
      'SumSince($volume, $close > Ref($close, 1))',
    ]),
    { tolerance: 1e-7 },
  );
});

test("BRAIN's formulas follow it", async () => {
  const names = 'product median min_diff av_diff arg_max zscore rank scale decay_linear backfill returns'.split(' ');
  const formulas = [
    ...names.map((name) => `ts_${name}(close, 6)`),
    'last_diff_value(close, 5)',
    'kth_element(close, 9, k=3)',
    'days_from_last_change(close)',
    'log_diff(volume)',
    'ts_moment(close, 6, k=3)',
    'ts_decay_exp_window(close, 6, factor=0.5)',
    'ts_regression(close, volume, 9, rettype=2)',
    'trade_when(close > open, close, close < 0.99 * open)',
  ];
  await expectDefinition(graphOfFormulas(formulas, 'brain'), { tolerance: 1e-7 });
});

test('the indicators follow it', async () => {
  const ofOne = (x) => [f.RSI(x, 5), f.TEMA(x, 4), f.KAMA(x, 5), f.MACD(x, 3, 6, 3), f.BBANDS(x, 5, 2, 2, 1)];
  const indicators = [
    ...[close, f.Log(close), close.sub(3)].flatMap(ofOne),
    ...[f.ATR, f.ADX, f.PLUS_DI, f.MINUS_DI, f.CCI, f.WILLR, f.STOCH].map((each) => each(high, low, close, 5)),
    f.MFI(high, low, close, volume, 5),
    f.OBV(close, volume),
    f.AROON(high, low, 5),
    f.SAR(high, low),
  ];
  const lines = indicators.flatMap((each) => ('add' in each ? each : Object.values(each)));
  await expectDefinition(buildGraph(lines.map((line, index) => f.Output(line, `line ${index}`))), { tolerance: 1e-7 });
});

test('steps follow it', async () => {
  const holt = (x) =>
    f.Recurrence([Number.NaN, 0], ([last, trend]) => {
      const expected = f.SetInfOrNanToValue(last, x).add(trend);
      return [expected.add(x.sub(expected).mul(0.5)), trend.add(x.sub(expected).mul(0.1))];
    });
  await expectDefinition(
    graphOfFormulas([
      ...holt(close),
      ...holt(f.Log(close)),
      f.Accumulator(0, (total) => total.add(f.Sign(f.Delta(close, 1)).mul(volume))),
      f.WindowedFold(close, 6, 0, (days, price) => days.add(price.gt(close))),
      f.WindowedFold(close, 6, 0, (days, price) => days.add(price.gt(30))),
      f.WindowedFold(close, 6, 30, (most, price) => f.Max(most, price)),
      f.WindowedFold(close, 6, 0, (total, price, position) => total.add(price.div(eps).mul(position))),
      f.WindowedFold(f.Log(close), 6, 0, (total, value) => total.mul(0.9).add(value)),
    ]),
  );
});

// The 1 of Log($volume + 1) is taken to be a share on its own day, which moves a correlation by about 1e-5.
test('Alpha158 follows it', async () => {
  await expectDefinition(buildGraph(f.alpha158()), { step: 7, tolerance: 1e-3 });
});

test.each([
  ['alpha101', []],
  // It chooses between 1 / (a move of the price) and 1, which is then taken to have that degree.
  ['alpha191', ['gtja_alpha164']],
])('each node of %s follows it', async (set, leftOut) => {
  const graph = buildGraph(operators[set]().filter(({ name }) => !leftOut.includes(name)));
  const long = splitPanel({ rows: 280, gaps: 0.002 });
  expect(await nodesOffDefinition(graph, long, { step: 45, tolerance: 1e-5 })).toEqual([]);
  expect(await differencesAtScaleOne(graph, long)).toEqual([]);
});

const UNARY = Object.keys(elementwise).filter((name) => operators[name].length === 1 && name !== 'SetInfOrNanToValue');

/** Constants only multiply and compare here, since elsewhere the definition is only neared. */
function randomExpression(random, depth) {
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  if (depth === 0) return pick([open, high, low, close, close, volume, eps, f.Log(close)]);
  const next = () => randomExpression(random, Math.floor(random() * depth));
  const x = randomExpression(random, depth - 1);
  const binary = ['Add', 'Sub', 'Sub', 'Mul', 'Div', 'Min', 'Max', 'GreaterThan', 'SetInfOrNanToValue'];
  const inTime = () => pick(statisticsOf(x, [...OF_SIZES, 'WindowedSum']));
  return pick([
    () => operators[pick(UNARY)](x),
    () => operators[pick(binary)](x, next()),
    () => operators[pick(binary)](x, next()),
    () => operators[pick(['Mul', 'Div', 'Pow', 'SignedPower', 'LessThan'])](x, pick([2, -1, 0.5, 3])),
    () => f.Select(next().gt(next()), x, pick([Number.NaN, next()])),
    () => operators[pick(Object.keys(crossSections))](x, f.Input('sector')),
    inTime,
    inTime,
    inTime,
  ])();
}

test('each node of random graphs follows it', async () => {
  const random = seededRandom(1);
  const graph = buildGraph(
    Array.from({ length: 150 }, (_, index) => f.Output(randomExpression(random, 3), `${index}`)),
  );
  expect(await nodesOffDefinition(graph, panel, { step: 6, tolerance: 1e-6 })).toEqual([]);
  expect(await differencesAtScaleOne(graph, panel)).toEqual([]);
});
