import { invalidArgument } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import { Expr, type Operand, toExpr } from '../graph/expr.js';
import { flatten } from '../graph/flatten.js';
import type { Node } from '../graph/node.js';
import { operatorNamed } from '../graph/operator.js';

const MAX_STEP_NODES = 1000;

/**
 * Calls a user's step once, with placeholders, and records it as a body. What does not depend on them is computed outside
 * the step, and is added to `operands`.
 */
export function traceStep(
  caller: string,
  initial: number,
  step: (previous: Expr, element: Expr, position: Expr) => Operand,
  operands: Operand[],
): Node[] {
  if (typeof initial !== 'number') throw invalidArgument(`${caller}: the initial value`, 'a number', initial);
  if (typeof step !== 'function')
    throw invalidArgument(`${caller}: the step`, 'a function of the previous result', step);
  const refuse = (problem: string): FactorcError => new FactorcError('INVALID_ARGUMENT', `${caller}: ${problem}`);
  const previous = new Expr(operatorNamed('Previous'), []);
  const [element, position] = ['Element', 'Position'].map((name) => new Expr(operatorNamed(name), [previous]));
  const result = toExpr(`${caller}: the result of the step`, step(previous, element, position));
  const { nodes } = flatten([result], (expr) => {
    if (!expr.previous)
      return { op: operatorNamed('Argument'), operands: [], attributes: { value: operands.push(expr) - 1 } };
    if (expr.previous !== previous)
      throw refuse("a step cannot use the arguments of another Accumulator's or fold's step.");
    if (expr.op.kind === 'leaf') return { op: expr.op, operands: [], attributes: {} };
    if (expr.op.kind === 'elementwise') return undefined;
    throw refuse(`${expr.op.name} cannot be applied to the step's arguments. Use element-wise operators on them.`);
  });
  if (nodes.length <= MAX_STEP_NODES) return nodes;
  throw new FactorcError('LIMIT_EXCEEDED', `${caller}: a step can have ${MAX_STEP_NODES} nodes at most. Simplify it.`);
}
