import { Expr, type Operand } from '../graph/expr.js';
import { declareOperator } from '../graph/operator.js';

function acrossRow(name: string): (x: Operand) => Expr {
  const op = declareOperator({ kind: 'cross', name });
  return (x) => new Expr(op, [x]);
}

function acrossGroups(name: string): (x: Operand, group: Operand) => Expr {
  const op = declareOperator({ kind: 'cross', name, grouped: true });
  return (x, group) => new Expr(op, [x, group]);
}

/** The stock's tie-averaged rank among the row's valid stocks, over their count: in (0, 1]. */
export const Rank = acrossRow('Rank');

/** x over the row's sum of |x|; missing if that is 0. */
export const Scale = acrossRow('Scale');

/** x minus the row's mean. */
export const Demean = acrossRow('Demean');

/** x minus the row's mean, over its sample standard deviation (divisor n − 1); missing if the row is flat. */
export const ZScore = acrossRow('ZScore');

/** x minus the mean of the stocks with the same numeric `group` code; missing where the code is. */
export const Neutralize = acrossGroups('Neutralize');

/** `Rank` among the stocks with the same numeric `group` code; missing where the code is. */
export const GroupRank = acrossGroups('GroupRank');

const diffWithWeightedSum = declareOperator({ kind: 'cross', name: 'DiffWithWeightedSum' });

/** x minus the row's sum of x × weight, over the stocks where both are valid; missing for the others. */
export function DiffWithWeightedSum(x: Operand, weight: Operand): Expr {
  return new Expr(diffWithWeightedSum, [x, weight]);
}
