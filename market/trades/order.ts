// The order of trades, which is finer than the milliseconds of a calendar.

import type { Survey } from '../../formats/rows/survey.js';

export interface TradeOrder {
  /** For each time id, its place among the distinct times. */
  readonly rankOf: Uint32Array;
  readonly isNewestFirst: boolean;
  /** The earliest trades run one way through the file, and most the other. */
  readonly isMixed: boolean;
}

function ranksOf(rowOf: Uint32Array, fractions: Float64Array): Uint32Array {
  if (!fractions.some(Boolean)) return rowOf;
  const compare = (a: number, b: number): number => rowOf[a] - rowOf[b] || fractions[a] - fractions[b];
  const ids = Array.from(rowOf.keys()).sort(compare);
  const rankOf = new Uint32Array(ids.length);
  for (let at = 1; at < ids.length; at++)
    rankOf[ids[at]] = rankOf[ids[at - 1]] + Number(compare(ids[at - 1], ids[at]) < 0);
  return rankOf;
}

/** Ids are in the order of the file, and `fractions` has each one's part of a millisecond. */
export function orderOfTrades({ rowOf }: Survey, fractions: Float64Array): TradeOrder {
  const rankOf = ranksOf(rowOf, fractions);
  // The time that follows the earliest lies above it in a file that is newest first.
  const earliest = rankOf.indexOf(0);
  const isNewestFirst = (rankOf[earliest - 1] ?? Infinity) < (rankOf[earliest + 1] ?? Infinity);
  const falls = rankOf.reduce((sum, rank, id) => sum + Number(rank < rankOf[id - 1]), 0);
  const rises = rankOf.length - 1 - falls;
  return { rankOf, isNewestFirst, isMixed: isNewestFirst ? rises > falls : falls > rises };
}
