// The scale by which a stock's prices are adjusted, bar by bar, from whichever column tells of it.

import type { FloatArray } from '../../runtime/types.js';
import type { Field, Source } from '../dataset.js';
import { readChunks } from '../dataset.js';
import { unadjusted } from '../formats/rows/names.js';
import type { Grid } from '../grid.js';
import type { Bars } from './bars.js';
import type { RoleName } from './roles.js';
import { roleOf, roleOfField } from './roles.js';

/** The column that tells of splits and dividends. */
export interface Clue {
  readonly field: Field;
  /** An adjusted close, a factor that prices are multiplied or divided by, or the exchange's previous close. */
  readonly kind: 'close' | 'factor' | 'divisor' | 'previous';
  /** The column of the close as it was traded, if there is one. */
  readonly close: string | undefined;
  /** By its name, it describes an adjustment that has been made. */
  readonly isHistory?: boolean;
}

const KINDS: readonly (readonly [RoleName, Clue['kind']])[] = [
  ['close', 'close'],
  ['adjustmentFactor', 'factor'],
  ['adjustmentDivisor', 'divisor'],
  ['previousClose', 'previous'],
  ['factor', 'factor'],
];

/** The best first. There are none where the close itself is an adjusted one. */
export function findClues(source: Source): Clue[] {
  const close = [unadjusted('close'), 'close'].find((name) => source.fields.some((field) => field.name === name));
  if (source.isAdjusted || (close && roleOf(source, close)?.isAdjusted)) return [];
  const clues = KINDS.flatMap(([name, kind]) => {
    const fields = source.fields.filter((field) => {
      const role = field.isHeld && name === 'close' ? undefined : roleOfField(field);
      return role?.name === name && (name === 'close' ? role.isAdjusted : !role.isAdjusted);
    });
    // Prices that are adjusted from the latest one backwards often have dividends subtracted, and are not in proportion.
    const field =
      fields.find(({ isChosen }) => isChosen) ??
      fields.find(({ spelled }) => /hfq|back|后/i.test(spelled)) ??
      fields.at(0);
    return field && (close || /factor|divisor/.test(kind))
      ? [{ field, kind, close, isHistory: name === 'factor' }]
      : [];
  });
  return clues.sort((a, b) => Number(b.field.isChosen ?? false) - Number(a.field.isChosen ?? false));
}

/** Vendors round, so a smaller step of the scale is none. */
export const LEAST_STEP = 1e-4;
/** Steps larger than this come with splits and dividends, and so on few days. */
const EVENT = 0.005;
const isTooOften = ({ days, events }: Record<'days' | 'events', number>): boolean => days >= 20 && events > days / 3;

/** Hears of a stock's scale and close as multiples of those at its bar before. */
export type OnStep = (step: number, move: number, row: number, stock: number) => void;

/** Follows each stock's scale through the chunks, from 1 at its first bar. It never looks at a later row. */
export class ScaleWalk {
  readonly scales: Float64Array;
  /** How many bars have had a close and no clue, and so have kept the scale before them. */
  unknown = 0;
  private readonly clue: Clue;
  private readonly days: Float64Array;
  private readonly anchors: Float64Array;
  private readonly differences = { days: 0, events: 0 };
  /** As of each stock's latest bar that had a close. */
  private readonly latest: Record<'close' | 'scale' | 'day', Float64Array>;

  constructor(clue: Clue, { symbols, calendar }: Bars) {
    const unset = (): Float64Array => new Float64Array(symbols.length).fill(Number.NaN);
    this.clue = clue;
    this.days = calendar.days;
    this.scales = new Float64Array(symbols.length).fill(1);
    this.anchors = unset();
    this.latest = { close: unset(), scale: unset(), day: unset() };
  }

  /** The scale of each of the chunk's cells. `onStep` hears of each stock's first bar of a day. */
  advance({ present, columns }: Grid, firstRow: number, onStep?: OnStep): Float64Array {
    const { scales, anchors, latest, days } = this;
    const { field, kind, close: closeName } = this.clue;
    const [clues, closes] = [columns.get(field.name) as FloatArray, columns.get(closeName ?? '')];
    const results = new Float64Array(present.length);
    for (let row = firstRow, cell = 0; cell < present.length; row++) {
      for (let stock = 0; stock < scales.length; results[cell++] = scales[stock++]) {
        if (!present[cell]) continue;
        const [clue, close] = [clues[cell], closes ? closes[cell] : 1];
        const isNewDay = close > 0 && days[row] !== latest.day[stock];
        if (kind === 'previous') {
          if (isNewDay) scales[stock] *= this.stepFrom(latest.close[stock], clue);
        } else {
          const ratio = kind === 'close' ? clue / close : kind === 'factor' ? clue : 1 / clue;
          if (clue > 0 && ratio > 0 && ratio < Infinity) {
            anchors[stock] ||= ratio;
            scales[stock] = ratio / anchors[stock];
          } else if (close > 0) this.unknown++;
        }
        if (!(close > 0)) continue;
        if (isNewDay && latest.close[stock] > 0)
          onStep?.(scales[stock] / latest.scale[stock], close / latest.close[stock], row, stock);
        latest.close[stock] = close;
        latest.scale[stock] = scales[stock];
        latest.day[stock] = days[row];
      }
    }
    return results;
  }

  /** Whether the previous close has so far been of something else, as where the data has only every few days. */
  get isUnrelated(): boolean {
    return isTooOften(this.differences);
  }

  private stepFrom(close: number, previous: number): number {
    const step = close / previous;
    if (!(step > 0 && step < Infinity)) return 1;
    this.differences.days++;
    this.differences.events += Number(Math.abs(step - 1) > EVENT);
    return Math.abs(step - 1) > LEAST_STEP && !this.isUnrelated ? step : 1;
  }
}

/** In standard errors: how sure the closes must make us, to overrule what a column's name says. */
const SURE = 4;
const LEAST_DAILY_DEVIATION = 0.02;

/**
 * A name alone does not tell whether the prices beside it have been adjusted. The closes do: traded prices fall as the
 * scale rises, and adjusted ones do not. Gives the clue as it fits the data, or why it is not to be used.
 */
export async function weighClue(clue: Clue, bars: Bars): Promise<Clue | 'adjusted' | 'unrelated'> {
  if (clue.kind === 'close' || (clue.field.isChosen && !clue.isHistory)) return clue;
  if (!clue.close) return clue.isHistory ? 'adjusted' : clue;
  let [days, quietDays, squares, events, steps, products] = [0, 0, 0, 0, 0, 0];
  const walk = new ScaleWalk(clue, bars);
  let row = 0;
  for await (const chunk of readChunks(bars)) {
    walk.advance(chunk, row, (step, move) => {
      days++;
      if (Math.abs(step - 1) <= LEAST_STEP) {
        quietDays++;
        squares += Math.min((move - 1) ** 2, 1);
        return;
      }
      events += Number(Math.abs(step - 1) > EVENT);
      steps += Math.log(step) ** 2;
      products -= Math.log(step) * Math.log(move);
    });
    row += chunk.times.length;
  }
  if (quietDays === days) return clue.isHistory || (clue.kind === 'previous' && !walk.isUnrelated) ? 'adjusted' : clue;
  if (clue.isHistory && isTooOften({ days, events })) return 'unrelated';
  if (clue.kind === 'previous') return clue;
  const slope = products / steps;
  const error = Math.max(Math.sqrt(squares / quietDays) || 0, LEAST_DAILY_DEVIATION) / Math.sqrt(steps);
  const presumed = clue.isHistory ? 0 : 1;
  const fitted = Math.abs(slope - presumed) > SURE * error ? Math.sign(Math.round(slope)) : presumed;
  if (fitted === 0) return 'adjusted';
  return fitted > 0 ? clue : { ...clue, kind: clue.kind === 'factor' ? 'divisor' : 'factor' };
}
