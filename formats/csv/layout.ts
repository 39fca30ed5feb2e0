import { invalidData } from '../errors.js';
import { isKnownName, meaningOf, SYMBOL_NAMES, squeeze, TIME_NAMES } from '../rows/names.js';
import { codeMatcher } from '../rows/quirks.js';
import type { Column, TableOptions } from '../rows/table.js';
import { VENDORS } from '../rows/vendors.js';
import { describeCells } from '../rows/weak-symbol.js';
import { looksLikeClock, looksLikeDate } from '../text/dates.js';
import { looksLikeNumber } from '../text/numbers.js';
import { remembering } from '../text/remember.js';
import { unguardText } from './escape.js';
import { isValue, supplyHeader } from './headerless.js';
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
  /** The names are not the file's own, but the user's or a vendor's. */
  readonly supplied?: 'user' | 'vendor';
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

/** Whether more than half pass. It stops as soon as that is settled. */
function mostOf(cells: readonly string[], test: (cell: string) => boolean): boolean {
  let [passed, failed] = [0, 0];
  while (passed * 2 <= cells.length && failed * 2 < cells.length) {
    if (test(cells[passed + failed])) passed++;
    else failed++;
  }
  return passed * 2 > cells.length;
}

/** A volume can have eight digits that start like a year. */
const isDate: (cell: string) => boolean = remembering(
  (cell) => looksLikeDate(cell) && (!/^\d+$/.test(cell) || /^(19|20)\d\d(0\d|1[012])[0-3]\d/.test(cell)),
);

function describeColumn(name: string, filled: readonly string[], mayBeKey: boolean): Column {
  const areNumbers = filled.length === 0 || mostOf(filled, looksLikeNumber);
  const mayBeDates = !areNumbers || name === '' || TIME_NAMES.includes(squeeze(name));
  const holds = mayBeDates && mostOf(filled, isDate) ? 'dates' : areNumbers ? 'numbers' : 'text';
  const spelled = unguardText(name);
  // The rest is asked only of what may be a time or a symbol, which prices are not unless the user says so.
  if (holds === 'numbers' && !mayBeKey && meaningOf(spelled)?.field === squeeze(spelled)) return { spelled, holds };
  return { spelled, holds, mayBeClock: mostOf(filled, looksLikeClock), ...describeCells(filled) };
}

/** Whether a row below the header gives its units, or else its names again in another language. */
export function isHeaderNote(cells: readonly string[], isUnits = false): boolean {
  if (cells.some(isValue)) return false;
  if (VENDORS.some(({ noUnit }) => cells.some((cell) => noUnit?.test(cell)))) return true;
  return !isUnits && [TIME_NAMES, SYMBOL_NAMES].every((known) => cells.some((cell) => known.includes(squeeze(cell))));
}

/** After `reset_index`, pandas leaves the time's place empty in the row of symbols. Each field has every symbol. */
function isSymbolRow(names: readonly string[], cells: readonly string[]): boolean {
  const time = names.findIndex((name) => TIME_NAMES.includes(squeeze(name)));
  if (cells.length !== names.length || cells[time] !== '' || cells.slice(0, time).some(isValue)) return false;
  const [fields, symbols] = [names, cells].map((row) => new Set(row.slice(time + 1)));
  const isFull = fields.size * symbols.size === names.length - time - 1 && !symbols.has('');
  return isFull && [...symbols].some((cell) => !looksLikeNumber(cell));
}

/** pandas' two levels of columns may have no names. A row then starts with an empty cell, and each field has every symbol. */
function isUnnamedLevel(names: readonly string[], cells: readonly string[]): boolean {
  const withTime = ['time', ...names.slice(1)];
  return names[0] === '' && names.slice(1).some(isKnownName) && isSymbolRow(withTime, cells);
}

/** Judges the columns by the rows from the cursor on. */
function sampleRows(
  cursor: RecordCursor,
  names: readonly string[],
  separator: string,
  options: TableOptions,
): Pick<Layout, 'columns' | 'sample' | 'separator' | 'start' | 'line'> {
  const { position: start, line } = cursor;
  const sample: string[][] = [];
  for (; sample.length < HEAD_RECORDS && cursor.skipBlankLines(); cursor.skip(separator))
    sample.push(cursor.peek(separator) ?? []);
  const isCode = codeMatcher(options.missing);
  const mayBeKey = options.findTime !== undefined || Object.keys(options.rename ?? {}).length > 0;
  const columns = names.map((name, index) => {
    const filled: string[] = [];
    for (const cells of sample) if (cells[index] && !isCode(cells[index])) filled.push(cells[index]);
    return describeColumn(name, filled, mayBeKey);
  });
  return { columns, sample, separator, start, line };
}

/** The layout of a file that starts with a row, or with titles of one cell and then a row. */
function findHeaderless(cursor: RecordCursor, options: TableOptions): Layout | undefined {
  let titleLines = 0;
  for (; titleLines < HEAD_RECORDS && cursor.skipBlankLines(); titleLines++, cursor.skip(',')) {
    const [first] = readingsAt(cursor);
    if (!first || first.cells.filter(Boolean).length < 2) continue;
    const found = supplyHeader(first.cells, cursor.path, options);
    if (!found) return undefined;
    const rows = sampleRows(cursor, found.names, first.separator, options);
    return {
      ...rows,
      columns: rows.columns.map((column): Column => (column.spelled === '' ? { spelled: '', holds: 'other' } : column)),
      symbols: undefined,
      supplied: found.isVendors ? 'vendor' : 'user',
      headerLine: first.line,
      titleLines,
    };
  }
  return undefined;
}

/** Undefined if the text is blank. */
export function findLayout(path: string, head: string, firstLine: number, options: TableOptions): Layout | undefined {
  const cursor = new RecordCursor(path, head, firstLine);
  const found = findHeader(cursor, Object.values(options.rename ?? {}).map(squeeze));
  if (!found) return undefined;
  const { header, above } = found;
  const isNamed = header.cells.some(isKnownName) && !header.cells.some(looksLikeDate);
  const headerless = isNamed ? undefined : findHeaderless(new RecordCursor(path, head, firstLine), options);
  if (headerless) return headerless;
  if (options.header)
    options.notices.add('it has a header of its own, so --header is not used; --column renames', path);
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
    !(isHeaderNote(cells) && SYMBOL_NAMES.includes(squeeze(names[0]))) &&
    !cells.some(looksLikeDate) &&
    cells.join() !== names.join();
  let symbols = above.slice(-1).find(namesSymbols)?.cells;
  const top = above.at(-1)?.cells;
  if (
    top &&
    names[0] === '' &&
    TIME_NAMES.includes(squeeze(top[0])) &&
    isSymbolRow([top[0], ...names.slice(1)], ['', ...top.slice(1)])
  )
    [names[0], symbols] = [top[0], top];
  else if (top && !symbols && isUnnamedLevel(names, top)) symbols = top;
  Object.assign(cursor, { position: header.position, line: header.line });
  for (cursor.skip(header.separator); cursor.skipBlankLines(); cursor.skip(header.separator)) {
    const cells = cursor.peek(header.separator) ?? [''];
    if (namesSymbols({ ...header, cells }) || (!symbols && (isSymbolRow(names, cells) || isUnnamedLevel(names, cells))))
      symbols = cells;
    else if (TIME_NAMES.includes(squeeze(cells[0])) && cells.length > 1 && cells.slice(1).join('') === '')
      names[0] = cells[0];
    else if (!isHeaderNote(cells) && !cells.every((cell) => /^[-=]{3,}[-=+ ]*$/.test(cell))) break;
  }

  // Some vendors separate the names in one way and the rows in another.
  const fitting = readingsAt(cursor).filter(({ cells }) => cells.length === names.length);
  const separator = (fitting.find((reading) => reading.separator === header.separator) ?? fitting.at(0) ?? header)
    .separator;
  return {
    ...sampleRows(cursor, names, separator, options),
    symbols,
    headerLine: header.line,
    titleLines: above.length,
  };
}
