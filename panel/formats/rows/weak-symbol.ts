// Whether a column under a name such as `id` or `name` holds the symbols, as far as its first cells tell.

import { squeeze } from './names.js';
import type { Column, Origin } from './table.js';

/** What a column's first cells show. */
export function describeCells(cells: readonly string[]): Pick<Column, 'first' | 'distinct' | 'repeats'> {
  const filled = cells.filter((cell) => cell !== '');
  const distinct = new Set(filled).size;
  return { first: filled[0], distinct, repeats: distinct < filled.length };
}

/** Symbols come again as time goes on, and the numbers of rows do not. */
export function countsRows({ spelled, repeats }: Column, time: Column | undefined): boolean {
  return squeeze(spelled) === 'id' && repeats === false && (time?.distinct ?? 0) > (time?.repeats ? 2 : 1);
}

/** The column tells rows of one time apart, or the file's name is its code and some words, as in AAPL_data. */
export function outweighsName(
  { first = '', distinct = 0, holds }: Column,
  time: Column | undefined,
  origin: Origin,
): boolean {
  if (distinct > 1) return holds === 'text' && time?.repeats === true;
  if (!/^[A-Z\d^][A-Z\d.=-]*$/.test(first)) return false;
  const [before, after] = (origin.symbol ?? '').split(first);
  if (after === undefined || /[^-_. ]$/.test(before) || /^[^-_. ]/.test(after)) return false;
  // ES_H24 and BRK-B are symbols of their own.
  const rest = `${before} ${after}`.split(/[-_. ]+/).filter((part) => !/^\d*$/.test(part));
  return (
    rest.some(({ length }) => length > 2 || /\d{4}/.test(after)) && rest.every((part) => /^[A-Z]?[a-z]+$/.test(part))
  );
}
