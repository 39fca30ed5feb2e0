import * as f from 'factorc';
import { describeDegrees } from '../../compiler/adjust/index.js';
import { SCALE } from '../../compiler/graph/derived-inputs.js';
import { expressionsOf } from '../../compiler/graph/expr.js';
import { Graph, rewrite } from '../../compiler/graph/graph.js';
import { operatorNamed } from '../../compiler/graph/operator.js';
import { seededRandom } from '../../examples/market.js';
import { mapArrays } from './compare.js';
import { arrayOf } from './panels.js';

const DEGREES = { open: 1, high: 1, low: 1, close: 1, vwap: 1, volume: -1 };
const OTHERS = ['cap', 'eps', 'index_open', 'index_close', 'mkt', 'smb', 'hml'];
const GROUPS = ['sector', 'industry', 'subindustry'];

/** Bars as a file has them, with a split or a dividend in about one row of ten, and their scale. `X` is the last stock. */
export function splitPanel({ stocks = 4, rows = 60, dtype = 'float64', gaps = 0.03, seed = 1 } = {}) {
  const random = seededRandom(seed);
  const names = [...Object.keys(DEGREES), ...OTHERS, ...GROUPS, SCALE];
  const inputs = Object.fromEntries(names.map((name) => [name, arrayOf(dtype, { length: stocks * rows })]));
  for (let stock = 0; stock < stocks; stock++) {
    let scale = 1;
    let worth = 20 + 50 * random();
    for (let cell = stock; cell < stocks * rows; cell += stocks) {
      if (cell >= stocks && random() < 0.1) scale *= [2, 1.0137, 1.3, 1 / 3][Math.floor(4 * random())];
      worth *= 0.97 + 0.06 * random();
      const close = worth / scale;
      const [low, vwap, open, high] = [0.97, 0.99, 0.99, 1.01].map((least) => close * (least + 0.02 * random()));
      const bar = { open, high, low, close, vwap, volume: 1e7 * (1 + random()) * scale };
      const isMissing = random() < gaps;
      for (const [name, value] of Object.entries(bar)) inputs[name][cell] = isMissing ? Number.NaN : value;
      for (const name of OTHERS) inputs[name][cell] = 1 + random();
      for (const name of GROUPS) inputs[name][cell] = stock % 2;
      inputs[SCALE][cell] = scale;
    }
  }
  for (const name of ['close', SCALE])
    inputs[`${name}@X`] = inputs[name].map((_, cell) => inputs[name][cell - (cell % stocks) + stocks - 1]);
  return { inputs, stocks, rows, dtype };
}

/** A graph of formulas, or of expressions, each named by its text. */
export function graphOfFormulas(formulas, dialect = 'qlib') {
  const toOutput = (each) => f.Output(typeof each === 'string' ? f.formula(each, { dialect }) : each, String(each));
  return new f.Builder().add(...formulas.map(toOutput)).build();
}

export async function runOn(graph, { inputs, stocks, dtype }) {
  return (await f.interpret(graph, { dtype })).run(inputs, { stocks });
}

/** The whole history in the units of one row. */
function inUnitsOf(row, { inputs, stocks }) {
  return mapArrays(inputs, (values, name) => {
    const [field, symbol] = name.split('@');
    const scale = inputs[symbol ? `${SCALE}@${symbol}` : SCALE];
    const ratioAt = (cell) => scale[cell] / scale[row * stocks + (cell % stocks)];
    return DEGREES[field] ? values.map((value, cell) => value * ratioAt(cell) ** DEGREES[field]) : values;
  });
}

async function differences(actual, plain, panel, { step = 1, tolerance = 1e-8 }) {
  const { stocks, rows } = panel;
  const module = await f.interpret(plain, { dtype: 'float64' });
  const faults = new Map();
  for (let row = rows - 1; row >= 0; row -= step) {
    const history = mapArrays(inUnitsOf(row, panel), (values) => values.subarray(0, (row + 1) * stocks));
    for (const [name, expected] of Object.entries(module.run(history, { stocks }))) {
      for (let cell = row * stocks; cell < expected.length; cell++) {
        const error = Math.abs(actual[name][cell] - expected[cell]) / (1e-3 + Math.abs(expected[cell]));
        if (!(error <= tolerance || Object.is(actual[name][cell], expected[cell])))
          faults.set(name, `row ${row}: ${actual[name][cell]}, not ${expected[cell]}`);
      }
    }
  }
  return Object.fromEntries(faults);
}

/** The outputs that differ from the definition: for each row, put the history in that row's units and compute plainly. */
export async function differencesFromDefinition(graph, panel, options = {}) {
  return differences(await runOn(f.withAdjustment(graph), panel), graph, panel, options);
}

/** The same for every node, with each operand that does not scale taken as it was on its day. */
export async function nodesOffDefinition(graph, panel, options = {}) {
  const degrees = describeDegrees(graph);
  const everyNode = new Graph(
    graph.nodes,
    graph.nodes.map((_, node) => ({ name: `v${node}`, node })),
  );
  const actual = await runOn(f.withAdjustment(everyNode), panel);
  const onItsDay = (list, id) => list.add({ op: operatorNamed('Input'), operands: [], attributes: { name: `v${id}` } });
  const cut = rewrite(everyNode, (node, list, id) => {
    const written = graph.nodes[id].operands;
    const operands = node.operands.map((operand, index) =>
      ['0', 'none'].includes(degrees[written[index]]) ? onItsDay(list, written[index]) : operand,
    );
    return list.add({ ...node, operands });
  });
  const faults = await differences(actual, cut, { ...panel, inputs: { ...panel.inputs, ...actual } }, options);
  const texts = expressionsOf(graph.nodes);
  return Object.entries(faults).map(([name, fault]) => `${String(texts[name.slice(1)]).slice(0, 300)}: ${fault}`);
}
