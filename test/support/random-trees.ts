import fc from 'fast-check';
import { crossSections, expanding, windows } from '../reference/index.js';
import { node } from './trees.js';

const UNARY = ['Neg', 'Abs', 'Sign', 'Sqrt', 'Log', 'Tanh', 'Not', 'IsMissing', 'Rank', 'Rank'];
const BINARY = [
  'Add',
  'Sub',
  'Mul',
  'Div',
  'Min',
  'Max',
  'GreaterThan',
  'LessEqual',
  'Equals',
  'And',
  'Or',
  'SetInfOrNanToValue',
];
// Those that the optimizer has rules for.
const constant = fc.constantFrom(0, -0, 1, -1, 2, 0.5, 3, 0.1, Number.NaN, Infinity);
const input = fc.constantFrom('x', 'y', 'z');
// Lengths on both sides of the direct, tile and precise thresholds.
const rows = fc.constantFrom(1, 2, 3, 5, 6, 7, 12, 33, 66);
// Long products leave float64's range in an order-dependent way, so they have tests of their own.
const without = (table, name) => fc.constantFrom(...Object.keys(table).filter((op) => op !== name));

/** Random operator trees over the inputs of `awkwardPanel`. */
export const { tree: randomTree } = fc.letrec((tie) => ({
  operand: fc.oneof({ maxDepth: 4, depthSize: 'max' }, input, constant, { arbitrary: tie('tree'), weight: 6 }),
  tree: fc.oneof(
    fc.tuple(fc.constantFrom(...UNARY), tie('operand')).map(([op, x]) => node(op, [x])),
    fc.tuple(fc.constantFrom(...BINARY), tie('operand'), tie('operand')).map(([op, x, y]) => node(op, [x, y])),
    fc
      .tuple(fc.constantFrom('Add', 'Sub', 'Mul', 'Div', 'Pow'), tie('operand'), constant)
      .map(([op, x, y]) => node(op, [x, y])),
    fc.tuple(tie('operand'), tie('operand'), input).map((operands) => node('Select', operands)),
    fc.tuple(fc.constantFrom('BackRef', 'Delta'), tie('operand'), rows).map(([op, x, lag]) => node(op, [x], lag - 1)),
    {
      weight: 3,
      arbitrary: fc
        .tuple(without(windows, 'WindowedProduct'), tie('operand'), input, rows, fc.boolean())
        .map(([op, x, y, window, full]) =>
          node(op, windows[op].paired ? [x, y] : [x], window, ...(op === 'WindowedQuantile' ? [0.3] : []), {
            minPeriods: full ? window : 1,
          }),
        ),
    },
    fc
      .tuple(without(expanding, 'ExpandingProduct'), tie('operand'))
      .map(([op, x]) => node(op, [x], ...(op === 'ExpMovingAvg' ? [5] : []))),
    fc
      .tuple(without(crossSections), tie('operand'))
      .map(([op, x]) =>
        node(op, crossSections[op].grouped ? [x, 'group'] : op === 'DiffWithWeightedSum' ? [x, 'y'] : [x]),
      ),
  ),
}));
