// What a feed keeps in its stream's bookmark, to go on after a restart.

import type { Degrees } from '../../compiler/adjust/degrees.js';
import type { BarShape } from './bar-clock.js';

/** What a history has told of the market, so that a restart needs none. Each part is left out where it is the usual. */
export interface MarketFacts {
  /** Of the inputs whose names do not tell them. The state's windows are adjusted by these. */
  readonly degrees?: Degrees;
  /** The state holds prices that `--adjust all` has multiplied. */
  readonly hasAdjustedPrices?: true;
  /** The time of the last bar up to which a history has told of the splits. */
  readonly splitsKnownTo?: number;
  /** The inputs that come from other tables than the bars', and so make no bar. */
  readonly sideInputs?: readonly string[];
}

export interface Bookmark {
  /** The last tick's time, as JSON. */
  readonly time: string;
  /** The time of the latest row, while that is a bar of history. */
  readonly bar?: string;
  readonly shape?: BarShape;
  /** From version 2 on. */
  readonly market?: MarketFacts;
}

/** It takes the earliest form that holds it all, and the first of those is the bare time. */
export function formatBookmark({ time, bar, shape, market = {} }: Bookmark): string {
  if (Object.values(market).some((fact) => fact !== undefined))
    return JSON.stringify({ factorcStream: 2, time, bar, shape, market });
  return shape ? JSON.stringify({ factorcStream: 1, time, bar, shape }) : time;
}

/** A program of the user's may have saved any text, so the time is still to be checked. */
export function parseBookmark(text: string): Bookmark {
  if (!/^\{"factorcStream":[12],/.test(text)) return { time: text };
  try {
    return JSON.parse(text);
  } catch {
    return { time: text };
  }
}
