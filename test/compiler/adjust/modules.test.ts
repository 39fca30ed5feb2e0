import * as f from 'factorc';
import { beforeAll, expect, test } from 'vitest';
import { adjustedFormOf } from '../../../compiler/adjusted-form.js';
import { buildGraph } from '../../../compiler/graph/builder.js';
import { SCALE } from '../../../compiler/graph/derived-inputs.js';
import { recordRecursives } from '../../../compiler/passes/record-recursives.js';
import { buildLibrary } from '../../../runtime/build/library.js';
import { bitDifferences } from '../../support/compare.js';
import { differencesUnderRevision } from '../../support/revisions.js';
import { graphOfFormulas, runOn, splitPanel } from '../../support/splits.js';
import { rowsOf, tickThrough } from '../../support/streams.js';

const panel = splitPanel({ dtype: 'float32', stocks: 5 });
const { inputs, stocks } = panel;
const STREAM = { layout: 'STREAM' };
const graph = graphOfFormulas([
  'CSRank(Mean($close, 9) - Ref($close, 2))',
  'Corr($eps, Log($volume + 1), 7)',
  'Ref(EMA($close, 5), 3)',
  'SAR($high, $low)',
  // Adjusting makes these two averages one.
  f.ExpMovingAvg(f.formula('Delta($open, 1)'), 5),
  f.BackRef(f.ExpMovingAvg(f.formula('$open - Ref($open, 1)'), 5), 4),
]);
const NAME = 'my "factors"';
let library;

beforeAll(async () => {
  const modules = [
    [graph, { name: NAME, ...STREAM }],
    [graphOfFormulas(['Ref($close / $open, 1)']), { name: 'ratio' }],
    [graphOfFormulas(['Ref($close, 1)']), { name: 'plain', adjust: 'none' }],
  ];
  const files = modules.flatMap(([each, options], index) =>
    Object.entries(f.generate(each, { ...options, isa: 'portable' })).map(([file, text]) => [`${index}/${file}`, text]),
  );
  library = f.Library.load(await buildLibrary(Object.fromEntries(files)));
});

test('a module makes its adjusted form once for each set of degrees', async () => {
  const module = await f.interpret(graph, { dtype: 'float64', ...STREAM });
  const form = await adjustedFormOf(module);
  expect(form).toMatchObject({ dtype: 'float64', layout: 'STREAM', engine: 'interpreted', lookback: module.lookback });
  expect(form.inputs).toEqual([...module.inputs, SCALE]);
  expect(await adjustedFormOf(module, { close: 1, bid: 1 })).toBe(form);
  expect(await adjustedFormOf(module, { eps: 1 })).not.toBe(form);
  expect(await adjustedFormOf(form)).toBe(form);
  const ratio = await f.interpret(graphOfFormulas(['Ref($close / $open, 1)']));
  expect(await adjustedFormOf(ratio)).toBe(ratio);
});

test('a library holds adjusted forms without listing them', async () => {
  expect(library.modules).toEqual([NAME, 'plain', 'ratio']);
  expect(library.getModule(`${NAME} (adjusted)`).inputs).toContain(SCALE);
  expect((await adjustedFormOf(library.getModule(NAME), { close: 1 })).name).toBe(`${NAME} (adjusted)`);
  const ratio = library.getModule('ratio');
  expect(await adjustedFormOf(ratio)).toBe(ratio);
});

test('a library has no form where it was left out, or for other degrees', async () => {
  const plain = library.getModule('plain');
  expect(await adjustedFormOf(plain)).toBeUndefined();
  expect(await adjustedFormOf(plain, { close: null })).toBe(plain);
  expect(await adjustedFormOf(library.getModule(NAME), { eps: 1 })).toBeUndefined();
});

test('libraries, the interpreter and streams give the same bits', async () => {
  const expected = await runOn(f.withAdjustment(graph), panel);
  const modules = [await adjustedFormOf(library.getModule(NAME)), await f.interpret(f.withAdjustment(graph), STREAM)];
  for (const module of modules) expect(bitDifferences(module.run(inputs, { stocks }), expected)).toEqual([]);
  expect(differencesUnderRevision(modules, inputs, stocks, 1, 0.2)).toEqual([]);
});

test.each([
  ['formulas', () => graph],
  ['formulas in a universe', () => f.withUniverse(graph)],
  ['Alpha191', () => buildGraph(f.alpha191())],
])('the snapshots of %s hold the same in both forms, but for the scale', (_, make) => {
  const { stream } = recordRecursives(f.withAdjustment(make()));
  expect({ ...stream, inputDepths: stream.inputDepths.slice(0, -1) }).toEqual(recordRecursives(make()).stream);
});

test('a form that needs another state has snapshots of its own', async () => {
  const counting = graphOfFormulas(['Sum(Log($close), 0)']);
  const form = f.withAdjustment(counting);
  expect(recordRecursives(form).stream.fingerprint).not.toBe(recordRecursives(counting).stream.fingerprint);
  expect(differencesUnderRevision([await f.interpret(form, STREAM)], inputs, stocks, 1, 0.2)).toEqual([]);
});

test('a snapshot of the plain form goes on in the adjusted one', async () => {
  const ROWS = 20;
  const scale = inputs[SCALE].map((value, cell) => (cell < ROWS * stocks ? 1 : value));
  const market = { ...inputs, [SCALE]: scale };
  const executor = new f.Executor({ threads: 1 });
  const module = library.getModule(NAME);
  const plain = new f.StreamContext(executor, module, stocks);
  tickThrough(plain, rowsOf(market, stocks, 0, ROWS));
  const form = await adjustedFormOf(module);
  const later = tickThrough(
    new f.StreamContext(executor, form, stocks, plain.serializeStates()),
    rowsOf(market, stocks, ROWS),
  );
  expect(bitDifferences(later, rowsOf(form.run(market, { stocks }), stocks, ROWS))).toEqual([]);
});
