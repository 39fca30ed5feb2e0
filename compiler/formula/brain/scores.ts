// What BRAIN's operators across stocks and over time have in common.
import type { Expr, Operand } from '../../graph/expr.js';
import { Div, Equals, Select, Sqrt, Tan } from '../../ops/index.js';
import { inverseNormal } from '../../ops/normal.js';
import { gapsIn } from '../../ops/parts.js';
import type { Arguments } from './arguments.js';

/** A tie-averaged place from 1, among so many. */
export type Placing = readonly [place: Expr, count: Expr];

export const divide = (x: Operand, y: Operand): Expr => Select(Equals(y, 0), Number.NaN, Div(x, y));

/** From 0 to 1. A lone value is in the middle. */
export function unitRank([place, count]: Placing): Expr {
  return Select(count.eq(1), gapsIn(place).add(0.5), place.sub(1).div(count.sub(1)));
}

/** Turns a sample deviation into one with the divisor n. */
export const overAll = (deviation: Expr, count: Expr): Expr => deviation.mul(Sqrt(count.sub(1).div(count)));

/** The `driver`'s inverse distribution at the rank, which is first drawn in from 0 and 1. `center` centers a uniform one. */
export function distributed(args: Arguments, placing: Placing, center: (level: Expr) => Expr): Expr {
  const [, count] = placing;
  const part = unitRank(placing).mul(count.sub(2)).add(1);
  const driver = args.word('driver', 'gaussian');
  if (driver === 'uniform') return center(part.div(count));
  if (driver !== 'gaussian' && driver !== 'cauchy') args.call.fail('the driver must be gaussian, cauchy or uniform');
  const score = driver === 'gaussian' ? inverseNormal(part, count) : Tan(part.div(count).sub(0.5).mul(Math.PI));
  return score.mul(args.number('sigma', 1));
}

export const between = (x: Operand, low: Expr, high: Expr): Expr => divide(low.neg().add(x), high.sub(low));
