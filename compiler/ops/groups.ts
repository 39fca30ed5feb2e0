import { Expr, type Operand } from '../graph/expr.js';
import { declareOperator } from '../graph/operator.js';
import { Neutralize } from './cross-sectional.js';
import { finite, onlyIf } from './parts.js';

/** A number as the group makes one group of all, for which some figures have a faster kernel. */
function groupFigure(figure: string, hasRowKernel = true): (x: Operand, group: Operand) => Expr {
  const ofGroup = declareOperator({ kind: 'cross', name: `Group${figure}`, grouped: true });
  const ofRow = hasRowKernel && declareOperator({ kind: 'cross', name: `Row${figure}` });
  return (x, group) => (ofRow && Number.isFinite(group) ? new Expr(ofRow, [x]) : new Expr(ofGroup, [x, group]));
}

/** How many stocks of the group have a value. */
export const GroupCount = groupFigure('Count');

/** The sum over the group. */
export const GroupSum = groupFigure('Sum');

/** The mean of the group. */
export const GroupMean = groupFigure('Mean');

/** The group's sample standard deviation (divisor n − 1); missing for a group of one. */
export const GroupStddev = groupFigure('Stddev');

/** The smallest value in the group. */
export const GroupMin = groupFigure('Min', false);

/** The largest value in the group. */
export const GroupMax = groupFigure('Max', false);

/** The median of the group. */
export const GroupMedian = groupFigure('Median', false);

/** `ZScore` within the group; missing if the group is flat. */
export function GroupZScore(x: Operand, group: Operand): Expr {
  return finite(Neutralize(x, group).div(GroupStddev(x, group)));
}

/** kMostPairedGroups in native/kernels/cross/two_groups.hpp. */
const MOST_PAIRED_GROUPS = 4096;
const groupNumber = declareOperator({ kind: 'cross', name: 'GroupNumber' });

/** A code for each pair of groups in a row; missing throughout a row in which either has too many. */
export function pairOfGroups(first: Operand, second: Operand): Expr {
  const [high, low] = [first, second].map((group) => {
    const number = new Expr(groupNumber, [group]);
    return onlyIf(GroupMax(number, 0).lt(MOST_PAIRED_GROUPS), number);
  });
  return high.mul(MOST_PAIRED_GROUPS).add(low);
}
