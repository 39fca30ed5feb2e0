import './windows.js';
import { invalidArgument } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import { Expr, type Operand, toExpr } from '../graph/expr.js';
import { flatten } from '../graph/flatten.js';
import { MAX_WINDOW } from '../graph/limits.js';
import { declareOperator, operatorNamed, type Recursive, type Windowed } from '../graph/operator.js';
import { checkMinPeriods, type WindowOptions } from './window-arguments.js';

/** A count and a pivot, then the sum of each power, in float64 with its compensation. */
function powerSums(order: number): Recursive['fields'] {
  return (dtype) => 2 + order * (dtype === 'float32' ? 1 : 2);
}

function expanding(
  name: string,
  windowed: string,
  fields: Recursive['fields'],
): (x: Operand, options?: WindowOptions) => Expr {
  const expands = operatorNamed(windowed) as Windowed;
  const op = declareOperator({ kind: 'recursive', name, expands, fields });
  return (x, options = {}) =>
    new Expr(op, [x], { minPeriods: checkMinPeriods(name, options, 1, expands.fewestRows === 0 ? 0 : 1) });
}

const movingAverage = declareOperator({ kind: 'recursive', name: 'ExpMovingAvg', fields: () => 2 });

/** The exponential moving average with α = 2 / (span + 1). It starts at the first valid value, and a missing row repeats the last result. */
export function ExpMovingAvg(x: Operand, span: number, options: WindowOptions = {}): Expr {
  if (typeof span !== 'number' || !(span >= 1 && span <= MAX_WINDOW)) {
    const { message } = invalidArgument(
      'ExpMovingAvg: the span',
      `from 1 to ${MAX_WINDOW.toLocaleString('en-US')}`,
      span,
    );
    throw new FactorcError('INVALID_WINDOW', message);
  }
  const minPeriods = checkMinPeriods('ExpMovingAvg', options, 1, 1);
  const average = new Expr(movingAverage, [x], { parameter: span });
  if (minPeriods === 1) return average;
  return new Expr(operatorNamed('Select'), [ExpandingCount(x).ge(minPeriods), average, Number.NaN]);
}

/** The sum of all valid rows so far. */
export const ExpandingSum = expanding('ExpandingSum', 'WindowedSum', powerSums(1));

/** The mean of all valid rows so far. */
export const ExpandingAvg = expanding('ExpandingAvg', 'WindowedAvg', powerSums(1));

/** The product of all valid rows so far. */
export const ExpandingProduct = expanding('ExpandingProduct', 'WindowedProduct', () => 2);

/** How many rows so far are valid. */
export const ExpandingCount = expanding('ExpandingCount', 'WindowedCount', () => 1);

/** The sample variance of all valid rows so far. */
export const ExpandingVar = expanding('ExpandingVar', 'WindowedVar', powerSums(2));

/** The sample standard deviation of all valid rows so far. */
export const ExpandingStddev = expanding('ExpandingStddev', 'WindowedStddev', powerSums(2));

/** The bias-corrected skewness of all valid rows so far. */
export const ExpandingSkew = expanding('ExpandingSkew', 'WindowedSkew', powerSums(3));

/** The bias-corrected excess kurtosis of all valid rows so far. */
export const ExpandingKurt = expanding('ExpandingKurt', 'WindowedKurt', powerSums(4));

/** The smallest of all valid rows so far. */
export const ExpandingMin = expanding('ExpandingMin', 'WindowedMin', () => 2);

/** The largest of all valid rows so far. */
export const ExpandingMax = expanding('ExpandingMax', 'WindowedMax', () => 2);

const accumulator = declareOperator({ kind: 'recursive', name: 'Accumulator', fields: () => 1 });
const MAX_STEP_NODES = 1000;

/**
 * Your own recurrence: each row's result is `step(previous)`, and `previous` starts as `initial`. Where the step is
 * missing, the last result is repeated; before the first valid step the result is missing. Only element-wise operators
 * may be applied to `previous`.
 *
 * @example
 * const onBalanceVolume = Accumulator(0, (total) => total.add(Sign(Delta(close, 1)).mul(volume)));
 */
export function Accumulator(initial: number, step: (previous: Expr) => Operand): Expr {
  if (typeof initial !== 'number') throw invalidArgument('Accumulator: the initial value', 'a number', initial);
  if (typeof step !== 'function')
    throw invalidArgument('Accumulator: the step', 'a function of the previous value', step);
  const previous = new Expr(operatorNamed('Previous'), []);
  const refuse = (problem: string): FactorcError => new FactorcError('INVALID_ARGUMENT', `Accumulator: ${problem}`);
  // What does not depend on `previous` is computed outside the step, as an operand.
  const captured: Expr[] = [];
  const { nodes: body } = flatten([toExpr('Accumulator: the result of the step', step(previous))], (expr) => {
    if (!expr.previous)
      return { op: operatorNamed('Argument'), operands: [], attributes: { value: captured.push(expr) - 1 } };
    if (expr.previous !== previous) throw refuse("a step cannot use another Accumulator's previous value.");
    if (expr !== previous && expr.op.kind !== 'elementwise') {
      throw refuse(`${expr.op.name} cannot be applied to the previous value. Use element-wise operators on it.`);
    }
    return undefined;
  });
  if (body.length > MAX_STEP_NODES) {
    throw new FactorcError(
      'LIMIT_EXCEEDED',
      `Accumulator: a step can have ${MAX_STEP_NODES} nodes at most. Simplify it.`,
    );
  }
  return new Expr(accumulator, captured, { value: initial, body });
}
