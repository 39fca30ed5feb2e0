import { invalidData } from '../../errors.js';
import { isKnownName, SYMBOL_NAMES, squeeze, TIME_NAMES } from '../rows/names.js';
import type { Column } from '../rows/table.js';
import { looksLikeClock, looksLikeDate } from '../text/dates.js';
import { looksLikeNumber } from '../text/numbers.js';
import { unguardText } from './escape.js';
import { RecordCursor } from './records.js';

export const SEPARATORS: Readonly<Record<string, string>> = {
  ',': 'commas',
  ';': 'semicolons',
  '\t': 'tabs',
  '|': 'bars',
};
/** The header is looked for this far down, and columns are judged by this many rows. */
export const HEAD_RECORDS = 40;

/** Where a CSV file's table starts, and what its columns seem to hold. */
export interface Layout {
  readonly columns: readonly Column[];
  /** For each column its symbol, where a header row names them, as pandas writes several symbols side by side. */
  readonly symbols: readonly string[] | undefined;
  readonly headerLine: number;
  readonly titleLines: number;
  readonly separator: string;
  /** The first row's place in the text, and its line. */
  readonly start: number;
  readonly line: number;
  readonly sample: readonly (readonly string[])[];
}

interface Reading {
  readonly separator: string;
  readonly cells: readonly string[];
  readonly position: number;
  readonly line: number;
}

export function readingsAt(cursor: RecordCursor): Reading[] {
  const { position, line } = cursor;
  const readings = Object.keys(SEPARATORS).flatMap((separator) => {
    const cells = cursor.peek(separator);
    return cells ? [{ separator, cells, position, line }] : [];
  });
  return readings.sort((a, b) => b.cells.length - a.cells.length);
}

const isValue = (cell: string): boolean => /\d/.test(cell) && (looksLikeDate(cell) || looksLikeNumber(cell));

/** The line with the most known names, and the widest readings of the lines above it. */
function findHeader(
  cursor: RecordCursor,
  chosen: readonly string[],
): { header: Reading; above: Reading[] } | undefined {
  const lines: Reading[] = [];
  let best: { header: Reading; above: Reading[]; score: number } | undefined;
  for (let count = 0; count < HEAD_RECORDS && cursor.skipBlankLines(); count++) {
    const readings = readingsAt(cursor);
    if (readings[0]?.cells.some(looksLikeDate) && (best?.score ?? 0) >= 2.5) break;
    for (const header of readings) {
      const known = new Set(header.cells.filter((name) => isKnownName(name) || chosen.includes(squeeze(name)))).size;
      // "Date,2024-01-31" above a table is no header.
      const score = known + (header.cells.length > 1 && !header.cells.some(isValue) ? 0.5 : 0);
      if (score > (best?.score ?? -1)) best = { header, above: [...lines], score };
    }
    if (readings.length > 0) lines.push(readings[0]);
    cursor.skip(readings[0]?.separator ?? ',');
  }
  return best;
}

function describeColumn(name: string, cells: readonly string[]): Column {
  const filled = cells.filter((cell) => cell !== '');
  const most = (test: (cell: string) => boolean): boolean => filled.filter(test).length * 2 > filled.length;
  // A volume can have eight digits that start like a year.
  const isDate = (cell: string): boolean =>
    looksLikeDate(cell) && (!/^\d+$/.test(cell) || /^(19|20)\d\d(0\d|1[012])[0-3]\d/.test(cell));
  const mayBeDates = TIME_NAMES.includes(squeeze(name)) || name === '' || !most(looksLikeNumber);
  const holds =
    mayBeDates && most(isDate) ? 'dates' : filled.length === 0 || most(looksLikeNumber) ? 'numbers' : 'text';
  return {
    spelled: unguardText(name),
    holds,
    mayBeClock: most(looksLikeClock),
    repeats: new Set(filled).size < filled.length,
  };
}

/** Undefined if the text is blank. `chosen` are the column names that the user gave. */
export function findLayout(path: string, head: string, chosen: readonly string[]): Layout | undefined {
  const cursor = new RecordCursor(path, head);
  const found = findHeader(cursor, chosen.map(squeeze));
  if (!found) return undefined;
  const { header, above } = found;
  const names = [...header.cells];
  const lost = above.find(
    ({ cells }) =>
      cells.length === names.length &&
      names.length > 2 &&
      cells.some(looksLikeDate) &&
      cells.filter(isValue).length > 1,
  );
  if (lost)
    throw invalidData(
      `${path}:${lost.line}`,
      `a row lies above the header on line ${header.line}; move the header to the top`,
    );

  // pandas writes a row for each level of its columns, and one that names the index.
  const namesSymbols = ({ cells }: Reading): boolean =>
    cells.length === names.length &&
    SYMBOL_NAMES.includes(squeeze(cells[0])) &&
    cells[1] !== '' &&
    !cells.some(looksLikeDate) &&
    cells.join() !== names.join();
  let symbols = above.slice(-1).find(namesSymbols)?.cells;
  Object.assign(cursor, { position: header.position, line: header.line });
  for (cursor.skip(header.separator); cursor.skipBlankLines(); cursor.skip(header.separator)) {
    const cells = cursor.peek(header.separator) ?? [''];
    if (namesSymbols({ ...header, cells })) symbols = cells;
    else if (TIME_NAMES.includes(squeeze(cells[0])) && cells.length > 1 && cells.slice(1).join('') === '')
      names[0] = cells[0];
    else if (!cells.every((cell) => /^[-=]{3,}[-=+ ]*$/.test(cell))) break;
  }

  // Some vendors separate the names in one way and the rows in another.
  const fitting = readingsAt(cursor).filter(({ cells }) => cells.length === names.length);
  const separator = (fitting.find((reading) => reading.separator === header.separator) ?? fitting.at(0) ?? header)
    .separator;
  const { position: start, line } = cursor;
  const sample: string[][] = [];
  for (; sample.length < HEAD_RECORDS && cursor.skipBlankLines(); cursor.skip(separator))
    sample.push(cursor.peek(separator) ?? []);
  const columns = names.map((name, index) =>
    describeColumn(
      name,
      sample.map((cells) => cells[index] ?? ''),
    ),
  );
  return { columns, symbols, headerLine: header.line, titleLines: above.length, separator, start, line, sample };
}
