// The scale by which a stock's prices are adjusted, bar by bar, from whichever columns tell of it.

import type { Grid } from '../../formats/grid.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Bars } from '../bars.js';
import type { Clue, Doubt, Track } from './clues.js';
import { explains, isSplit, LEAST_STEP } from './clues.js';
import { PreviousCloseTrack } from './previous-close.js';

const unset = (stocks: number): Float64Array => new Float64Array(stocks).fill(Number.NaN);

/** What a bar's prices are multiplied by, according to its own cell of the clue. NaN if that says nothing. */
function ratioOf(kind: Clue['kind'], value: number, close: number): number {
  const ratio = kind === 'close' ? value / close : kind === 'factor' ? value : 1 / value;
  return value > 0 && ratio > 0 && ratio < Infinity ? ratio : Number.NaN;
}

/** An adjusted close, or a factor that has all the events before it multiplied in. */
function cumulativeTrack({ field, kind, close }: Clue, { symbols }: Bars): Track {
  const [anchors, lastCloses] = [unset(symbols.length), unset(symbols.length)];
  return {
    isCumulative: true,
    advance({ present, columns }, _, doubts) {
      const [values, closes] = [columns.get(field.name) as FloatArray, columns.get(close ?? '')];
      const scales = unset(present.length);
      for (let cell = 0; cell < present.length; ) {
        for (let stock = 0; stock < anchors.length; stock++, cell++) {
          if (!present[cell]) continue;
          const price = closes ? closes[cell] : 1;
          const ratio = ratioOf(kind, values[cell], price);
          if (anchors[stock] > 0) scales[cell] = ratio / anchors[stock];
          else if (ratio > 0) {
            // A list of events starts with a step from 1. A history that merely starts late does not.
            const isLate = kind !== 'close' && lastCloses[stock] > 0 && Math.abs(ratio - 1) > LEAST_STEP;
            const isEvent = isLate && isSplit(ratio) && explains(ratio, price / lastCloses[stock]);
            if (isLate && !isEvent) doubts.set(cell, 'firstFactor');
            anchors[stock] = isEvent ? 1 : ratio;
            scales[cell] = ratio / anchors[stock];
          } else if (price > 0) lastCloses[stock] = price;
        }
      }
      return scales;
    },
  };
}

/** A factor that is its own day's step, or one that makes no step because the prices have it in them. */
function eventTrack({ field, kind, isSpent }: Clue, { symbols, calendar: { days } }: Bars): Track {
  const lastDays = unset(symbols.length);
  return {
    isCumulative: false,
    advance({ present, columns }, firstRow) {
      const values = columns.get(field.name) as FloatArray;
      const steps = unset(present.length);
      for (let row = firstRow, cell = 0; cell < present.length; row++) {
        for (let stock = 0; stock < lastDays.length; stock++, cell++) {
          const ratio = ratioOf(kind, values[cell], 1);
          if (!present[cell] || !(ratio > 0)) continue;
          steps[cell] = !isSpent && days[row] > lastDays[stock] ? ratio : 1;
          lastDays[stock] = days[row];
        }
      }
      return steps;
    },
  };
}

function trackOf(clue: Clue, bars: Bars): Track {
  if (clue.kind === 'previous') return new PreviousCloseTrack(clue, bars);
  return clue.isPerEvent || clue.isSpent ? eventTrack(clue, bars) : cumulativeTrack(clue, bars);
}

/** Hears of a stock's scale and close as multiples of those at its bar before, and of the clue that gave the scale. */
export type OnStep = (step: number, move: number, row: number, stock: number, clue: Clue) => void;

/** The bars that have one doubt, and the first of them. */
export interface Doubted {
  count: number;
  readonly row: number;
  readonly stock: number;
  readonly clue: Clue;
}

/**
 * Follows each stock's scale through the chunks, from 1 at its first bar. It never looks at a later row. Each bar goes by
 * the first of the clues that it has, since sources that are joined need not have the same.
 */
export class ScaleWalk {
  readonly scales: Float64Array;
  /** How many bars have had a close and no clue, and so have kept the scale before them. */
  unknown = 0;
  readonly doubts = new Map<Doubt, Doubted>();
  private readonly clues: readonly Clue[];
  private readonly tracks: readonly Track[];
  /** For each cumulative track, each stock's scale over the track's own, once the track has begun. */
  private readonly offsets: readonly Float64Array[];
  private readonly days: Float64Array;
  /** As of each stock's latest bar that had a close. */
  private readonly latest: Record<'close' | 'scale' | 'day', Float64Array>;

  constructor(clues: readonly Clue[], bars: Bars) {
    const stocks = bars.symbols.length;
    this.clues = clues;
    this.tracks = clues.map((clue) => trackOf(clue, bars));
    this.offsets = clues.map(() => unset(stocks));
    this.days = bars.calendar.days;
    this.scales = new Float64Array(stocks).fill(1);
    this.latest = { close: unset(stocks), scale: unset(stocks), day: unset(stocks) };
  }

  /** The clue that has so far been of something else, if one has. */
  get unrelated(): Clue | undefined {
    return this.clues.find((_, index) => this.tracks[index].isUnrelated);
  }

  /** The scale of each of the chunk's cells. `onStep` hears of each stock's first bar of a day. */
  advance(chunk: Grid, firstRow: number, onStep?: OnStep): Float64Array {
    const { scales, latest, days, clues } = this;
    const { present, columns } = chunk;
    const doubts = clues.map(() => new Map<number, Doubt>());
    const values = this.tracks.map((track, index) => track.advance(chunk, firstRow, doubts[index]));
    const closes = columns.get(clues[0].close ?? '');
    const results = new Float64Array(present.length);
    for (let row = firstRow, cell = 0; cell < present.length; row++) {
      for (let stock = 0; stock < scales.length; results[cell++] = scales[stock++]) {
        if (!present[cell]) continue;
        const close = closes ? closes[cell] : 1;
        const leader = this.follow(values, cell, stock);
        const doubt = leader >= 0 && doubts[leader].size > 0 && doubts[leader].get(cell);
        if (doubt) this.note(doubt, { count: 1, row, stock, clue: clues[leader] });
        if (!(close > 0)) continue;
        if (leader < 0) this.unknown++;
        if (days[row] !== latest.day[stock] && latest.close[stock] > 0) {
          const clue = clues[Math.max(leader, 0)];
          onStep?.(scales[stock] / latest.scale[stock], close / latest.close[stock], row, stock, clue);
        }
        latest.close[stock] = close;
        latest.scale[stock] = scales[stock];
        latest.day[stock] = days[row];
      }
    }
    return results;
  }

  /** Moves a stock's scale on to a cell. Gives the track that it went by, or -1. */
  private follow(values: readonly Float64Array[], cell: number, stock: number): number {
    const { scales, tracks, offsets } = this;
    let leader = -1;
    for (let index = 0; index < tracks.length; index++) {
      if (!(values[index][cell] > 0)) continue;
      // A track that begins here does not know this bar's step, which a lesser one may.
      const hasBegun = !tracks[index].isCumulative || offsets[index][stock] > 0;
      if (hasBegun || leader < 0) leader = index;
      if (hasBegun) break;
    }
    if (leader < 0) return leader;
    if (tracks[leader].isCumulative) {
      offsets[leader][stock] ||= scales[stock];
      scales[stock] = offsets[leader][stock] * values[leader][cell];
    } else scales[stock] *= values[leader][cell];
    for (let index = 0; index < tracks.length; index++) {
      if (index !== leader && values[index][cell] > 0) offsets[index][stock] = scales[stock] / values[index][cell];
    }
    return leader;
  }

  private note(doubt: Doubt, bar: Doubted): void {
    const earlier = this.doubts.get(doubt);
    if (earlier) earlier.count++;
    else this.doubts.set(doubt, bar);
  }
}
