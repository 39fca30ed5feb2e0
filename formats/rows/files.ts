import { openTyped, plainHeader, spellTyped, type TypedFormat, typedRows } from '../as-text/typed.js';
import { type Content, contentOf } from '../content.js';
import { openCsv } from '../csv/read.js';
import type { DataFile } from '../data-file.js';
import { looksLikeDate } from '../text/dates.js';
import { findSymbolColumns, matchHeader } from './header.js';
import { isKnownName, squeeze, WEAK_SYMBOL_NAMES } from './names.js';
import type { Column, Origin, Table, TableOptions } from './table.js';
import { withUnits } from './units.js';
import { describeCells } from './weak-symbol.js';
import { WideTable } from './wide.js';

const SAMPLE_ROWS = 40;

const isLevel = ({ spelled, holds }: Column): boolean => holds === 'text' && spelled.startsWith('__index');
const isDoubtful = (column: Column): boolean => isLevel(column) || WEAK_SYMBOL_NAMES.includes(squeeze(column.spelled));

async function firstRows(file: DataFile, format: TypedFormat, options: TableOptions): Promise<string[][]> {
  const isKey = (column: Column): boolean =>
    isDoubtful(column) || column.holds === 'dates' || isKnownName(column.spelled);
  const sample: string[][] = [];
  for await (const [rows] of typedRows(
    file,
    format,
    options,
    (column) => column.holds !== 'numbers' || isDoubtful(column),
    isKey,
  )) {
    sample.push(...rows.slice(0, SAMPLE_ROWS).map((row) => row.map((value) => String(value ?? ''))));
    if (sample.length > SAMPLE_ROWS) break;
  }
  return sample.slice(1);
}

/** Names and types tell most tables' form. The others need a look at their cells, as a CSV file does. */
async function openTypedTable(
  file: DataFile,
  format: TypedFormat,
  origin: Origin,
  options: TableOptions,
): Promise<Table | undefined> {
  let [isWide, needsCells] = [false, false];
  const table = await openTyped(file, format, origin, options, (columns) => {
    isWide = WideTable.of(columns, origin, options) !== undefined;
    needsCells = columns.some(findSymbolColumns(columns).length > 0 ? isLevel : isDoubtful);
    return isWide || needsCells ? plainHeader(columns) : matchHeader(columns, origin, file.path, options);
  });
  if (isWide) return openCsv(spellTyped(file, format, options, false), origin, options);
  if (!needsCells) return table;
  const sample = await firstRows(file, format, options);
  const withCells = (column: Column, index: number): Column => {
    const seen = describeCells(sample.map((row) => row[index]));
    return { ...column, ...seen, holds: isLevel(column) && looksLikeDate(seen.first ?? '') ? 'dates' : column.holds };
  };
  return openTyped(file, format, origin, options, (columns) =>
    matchHeader(columns.map(withCells), origin, file.path, options),
  );
}

/** Undefined for a file with nothing in it. */
export async function openContent(
  content: Exclude<Content, { members: unknown }>,
  origin: Origin,
  options: TableOptions,
): Promise<Table | undefined> {
  const table = await ('text' in content
    ? openCsv(content.text, origin, options)
    : openTypedTable(content.typed, content.format, origin, options));
  return table && withUnits(table, options.units);
}

/** The same for a file that is known to be no archive. */
export async function openTable(file: DataFile, origin: Origin, options: TableOptions): Promise<Table | undefined> {
  const content = await contentOf(file, options);
  return 'members' in content ? undefined : openContent(content, origin, options);
}
