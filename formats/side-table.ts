// Short tables beside the prices, such as of sectors, of members or of jobs, in any format that prices may have.

import { FactorcError } from '../runtime/errors.js';
import type { SpeltTable } from './as-text/lines.js';
import { spellTyped } from './as-text/typed.js';
import { contentOf, formatByName } from './content.js';
import { isValue } from './csv/headerless.js';
import { HEAD_RECORDS, isHeaderNote } from './csv/layout.js';
import { parseSmallTable, type SmallTable } from './csv/small-table.js';
import { DataFile } from './data-file.js';
import { invalidData, listSome } from './errors.js';
import { type ByteSource, gather } from './packed/bytes.js';
import { findChosen, findSymbolColumns } from './rows/header.js';
import { type Keep, matcher } from './rows/keep.js';
import { squeeze, WEAK_SYMBOL_NAMES } from './rows/names.js';
import type { Column, TableOptions } from './rows/table.js';
import { decodeBytes } from './text/decode.js';

const MAX_MIB = 32;

async function textIn(source: ByteSource, options: TableOptions, layers = 0): Promise<ByteSource | SpeltTable> {
  const content = await contentOf(source, options, layers);
  if ('text' in content) return content.text;
  if ('typed' in content) return spellTyped(content.typed, content.format, options, true);
  const tables = content.members.filter(({ name }) => formatByName(name) !== undefined);
  const named = tables.length > 1 ? tables.filter(({ name }) => !/\.txt$/i.test(name)) : tables;
  if (named.length === 1) return textIn(named[0], options, content.layers);
  const held = listSome(content.members.map(({ name }) => name)) || 'nothing';
  throw invalidData(source.path, `the archive must hold one table, and it holds ${held}; unpack the one to read`);
}

/** Every record, the header among them. */
export async function readSideTable(path: string, options: TableOptions): Promise<SmallTable> {
  const source = await textIn(await DataFile.open(path), options);
  const bytes = await gather(source, MAX_MIB * 2 ** 20);
  if (!bytes) throw new FactorcError('LIMIT_EXCEEDED', `${path} is longer than ${MAX_MIB} MiB. Split it.`);
  const { text, guess } = decodeBytes(bytes, options.encoding);
  if (guess) options.notices.add(`the text is read as ${guess}; if it looks wrong, give --encoding`, path);
  options.notices.flush();
  const { rows, lines, separator } = parseSmallTable(path, text, 'format' in source ? source.firstLine : 1);
  // A row of labels is told from a symbol's by the row of units below it.
  const notes = isHeaderNote(rows[2] ?? [], true) ? 2 : Number(isHeaderNote(rows[1] ?? [], true));
  return { rows: rows.toSpliced(1, notes), lines: lines.toSpliced(1, notes), separator };
}

/** A side table whose rows each belong to a symbol. */
export interface SymbolTable extends SmallTable {
  /** The places of the columns that the user named, and of the symbol if the first record names it. */
  readonly chosen: ReadonlyMap<string, number>;
  readonly symbolAt: number | undefined;
}

/** The header's place below titles of several cells, such as a fund's date, or a row that groups the columns. */
function findHeaderRow(rows: SmallTable['rows'], namesSymbol: (cells: readonly string[]) => boolean): number {
  const widths = rows.slice(0, HEAD_RECORDS).map((cells) => cells.filter(Boolean).length);
  const isHeader = (width: number, row: number): boolean =>
    widths.slice(0, row).every((above) => above < width) && !rows[row].some(isValue) && namesSymbol(rows[row]);
  return Math.max(widths.findIndex(isHeader), 0);
}

/** No symbol has so many words. */
const isProse = (cells: readonly string[]): boolean => cells.slice(1).join('') === '' && cells[0].split(' ').length > 4;

/** The columns of `keep` that the table has are added to `kept`. */
export async function readSymbolTable(
  path: string,
  options: TableOptions,
  keep: Keep,
  kept: Set<string>,
): Promise<SymbolTable> {
  let { rows, lines, separator } = await readSideTable(path, options);
  const columnsOf = (names: readonly string[]): Column[] => names.map((spelled) => ({ spelled, holds: 'text' }));
  const { time: _, ...rename } = options.rename ?? {};
  const keysOf = (names: readonly string[]): Pick<SymbolTable, 'chosen' | 'symbolAt'> => {
    const chosen = findChosen(columnsOf(names), { rename, renamed: options.renamed ?? new Set() }, path);
    const [found] = findSymbolColumns(columnsOf(names), options.keyNames);
    const weak = names.length > 1 ? names.findIndex((name) => WEAK_SYMBOL_NAMES.includes(squeeze(name))) : -1;
    return { chosen, symbolAt: chosen.get('symbol') ?? found ?? (weak === 0 ? weak : undefined) };
  };
  const top = findHeaderRow(rows, (cells) => keysOf(cells).symbolAt !== undefined);
  const end =
    Math.max(
      rows.findLastIndex((cells) => !isProse(cells)),
      top,
    ) + 1;
  if (end < rows.length) options.notices.tell(`${path}:${lines[end]}: skipped the text below the table`);
  [rows, lines] = [rows.slice(top, end), lines.slice(top, end)];
  const { header } = options;
  // The header of the prices, with its time, is not this file's.
  const fits = header?.length === rows[0].length && !header.some((name) => /^(date|time)/i.test(name));
  if (fits && keysOf(rows[0]).symbolAt === undefined)
    [rows, lines] = [
      [[...header], ...rows],
      [0, ...lines],
    ];
  const keys = keysOf(rows[0]);
  for (const [column, wanted] of Object.entries(keep)) {
    const at = rows[0].findIndex((name) => squeeze(name) === squeeze(column));
    if (at < 0 || at === keys.symbolAt) continue;
    kept.add(column);
    const matches = matcher([wanted].flat());
    const isKept = rows.map((cells, row) => row === 0 || matches(cells[at] ?? ''));
    [rows, lines] = [rows.filter((_, row) => isKept[row]), lines.filter((_, row) => isKept[row])];
    if (rows.length === 1)
      throw invalidData(path, `no row has ${[wanted].flat().join(' or ')} for ${column}; correct --keep`);
  }
  return { rows, lines, separator, ...keys };
}
