// The order of trades, which is finer than the milliseconds of a calendar.

import type { Survey } from '../../formats/rows/survey.js';

export interface TradeOrder {
  /** For each time id, its place among the distinct times. */
  readonly rankOf: Uint32Array;
  readonly isNewestFirst: boolean;
}

/** `fractions` has each time id's part of a millisecond. */
export function orderOfTrades({ rowOf, isNewestFirst }: Survey, fractions: Float64Array): TradeOrder {
  if (!fractions.some(Boolean)) return { rankOf: rowOf, isNewestFirst };
  const compare = (a: number, b: number): number => rowOf[a] - rowOf[b] || fractions[a] - fractions[b];
  const ids = Array.from(rowOf.keys()).sort(compare);
  const rankOf = new Uint32Array(ids.length);
  for (let at = 1; at < ids.length; at++)
    rankOf[ids[at]] = rankOf[ids[at - 1]] + Number(compare(ids[at - 1], ids[at]) < 0);
  const falls = rankOf.reduce((sum, rank, id) => sum + Number(rank < rankOf[id - 1]), 0);
  return { rankOf, isNewestFirst: 2 * falls > ids.length - 1 };
}
