// Whether a column under a name such as `id` or `name` holds the symbols, as far as its first cells tell.

import { squeeze } from './names.js';
import type { Column, Origin } from './table.js';

/** What a column's first cells show. */
export function describeCells(cells: readonly string[]): Pick<Column, 'first' | 'distinct' | 'repeats' | 'isOrdered'> {
  const filled = cells.filter((cell) => cell !== '');
  const distinct = new Set(filled).size;
  let rises = 0;
  for (let row = 1; row < filled.length; row++)
    if ((filled[row].length - filled[row - 1].length || Number(filled[row] > filled[row - 1])) > 0) rises++;
  const isOrdered = rises === 0 || rises === filled.length - 1;
  return { first: filled[0], distinct, repeats: distinct < filled.length, isOrdered };
}

type Times = Pick<Column, 'distinct' | 'repeats'>;

/** A date and its time of day as one column. */
export function timesOf(columns: readonly (Column | undefined)[]): Times {
  const seen = columns.filter((column) => column !== undefined);
  return {
    distinct: Math.max(0, ...seen.map(({ distinct = 0 }) => distinct)),
    repeats: seen.length > 0 && seen.every(({ repeats }) => repeats),
  };
}

/** No symbol is as long as a UUID or a digest. */
const KEY_LENGTH = 24;

/** Symbols come again as time goes on, and the numbers of rows do not. */
export function countsRows(
  { spelled, repeats, isOrdered, first = '' }: Column,
  { distinct = 0, ...times }: Times,
): boolean {
  const isCounter = squeeze(spelled) === 'id' && repeats === false && (isOrdered || first.length >= KEY_LENGTH);
  return isCounter && distinct > (times.repeats ? 2 : 1);
}

/** The column tells rows of one time apart, or the file's name is its code and some words, as in AAPL_data. */
export function outweighsName({ first = '', distinct = 0, holds }: Column, times: Times, origin: Origin): boolean {
  if (distinct > 1) return holds === 'text' && times.repeats === true;
  if (!/^[A-Z\d^][A-Z\d.=-]*$/.test(first)) return false;
  const [before, after] = (origin.symbol ?? '').split(first);
  if (after === undefined || /[^-_. ]$/.test(before) || /^[^-_. ]/.test(after)) return false;
  // ES_H24 and BRK-B are symbols of their own.
  const rest = `${before} ${after}`.split(/[-_. ]+/).filter((part) => !/^\d*$/.test(part));
  return (
    rest.some(({ length }) => length > 2 || /\d{4}/.test(after)) && rest.every((part) => /^[A-Z]?[a-z]+$/.test(part))
  );
}
