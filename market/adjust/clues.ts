// The columns that tell of splits and dividends.

import type { Field, Source } from '../../formats/dataset.js';
import { quote } from '../../formats/errors.js';
import type { Grid } from '../../formats/grid.js';
import { unadjusted } from '../../formats/rows/names.js';
import type { RoleName } from '../roles.js';
import { roleOf, roleOfField } from '../roles.js';

export interface Clue {
  readonly field: Field;
  /** An adjusted close, a factor that prices are multiplied or divided by, or the exchange's previous close. */
  readonly kind: 'close' | 'factor' | 'divisor' | 'previous';
  /** The column of the close as it was traded, if there is one. */
  readonly close: string | undefined;
  /** By its name, it describes an adjustment that has been made. */
  readonly isHistory?: boolean;
  /** It is each day's own step, and so 1 on most days. */
  readonly isPerEvent?: boolean;
  /** The bars that have it are adjusted already. */
  readonly isSpent?: boolean;
}

/** Vendors round, so a smaller step of the scale is none. */
export const LEAST_STEP = 1e-4;
/** Steps larger than this come with splits and dividends, and so on few days. */
export const EVENT = 0.005;
export const isTooOften = ({ days, events }: Record<'days' | 'events', number>): boolean =>
  days >= 20 && events > days / 3;

/** Dividends seldom step the scale this far, and a bonus of one share for ten does. */
export const isSplit = (step: number): boolean => Math.abs(Math.log(step)) > 0.09;

/** Whether most of a move of the close is this step, one way or the other. */
export const explains = (step: number, move: number): boolean =>
  Math.abs(Math.abs(Math.log(move)) - Math.abs(Math.log(step))) < Math.abs(Math.log(move)) / 2;

/** Why a step may or may not be a split or a dividend. */
export type Doubt = 'gapTaken' | 'gapLeft' | 'lastBar' | 'firstFactor';

/** Reads one clue through the chunks, and never looks at a later row. */
export interface Track {
  /** Its values are scales, from 1 before its first. Otherwise they are steps from the bar before. */
  readonly isCumulative: boolean;
  /** It has so far been of something else, as a previous close is where the data has only every few days. */
  readonly isUnrelated?: boolean;
  /** A value for each cell, or NaN where the clue says nothing. It notes its doubts by cell. */
  advance(chunk: Grid, firstRow: number, doubts: Map<number, Doubt>): Float64Array;
}

const KIND_NAMES = { close: 'adjusted close', factor: 'factor', divisor: 'divisor', previous: 'previous close' };

export const describeClue = ({ field, kind, isPerEvent }: Clue): string =>
  `${KIND_NAMES[kind]} ${quote(field.spelled)}${isPerEvent ? ' of each event' : ''}`;

const KINDS: readonly (readonly [RoleName, Clue['kind']])[] = [
  ['close', 'close'],
  ['adjustmentFactor', 'factor'],
  ['adjustmentDivisor', 'divisor'],
  ['previousClose', 'previous'],
  ['factor', 'factor'],
];

export function isAdjustedClose(field: Field): boolean {
  const role = roleOfField(field);
  return role?.name === 'close' && role.isAdjusted;
}

/** The best first. There are none where the close itself is an adjusted one. */
export function findClues(source: Source): Clue[] {
  const close = [unadjusted('close'), 'close'].find((name) => source.fields.some((field) => field.name === name));
  if (source.isAdjusted || (close && roleOf(source, close)?.isAdjusted)) return [];
  const clues = KINDS.flatMap(([name, kind]) => {
    const fields = source.fields.filter((field) => {
      // A close that is held may be an earlier bar's, and its ratio to this one's is then a move of the price.
      if (name === 'close') return !field.isHeld && isAdjustedClose(field);
      const role = roleOfField(field);
      return role?.name === name && !role.isAdjusted;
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
