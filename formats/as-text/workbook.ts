import { basename, join } from 'node:path';
import readWorkbook from 'read-excel-file/node';
import { isValue } from '../csv/headerless.js';
import { HEAD_RECORDS } from '../csv/layout.js';
import { DataFile } from '../data-file.js';
import { asDamage, count, invalidData, listSome, quote } from '../errors.js';
import { tooLarge } from '../packed/bytes.js';
import type { Member } from '../packed/zip.js';
import { isKnownName } from '../rows/names.js';
import type { TableOptions } from '../rows/table.js';
import { DAY } from '../time.js';
import { lineOf, type SpeltTable, type Value } from './lines.js';
import { columnNumber, fillMergedRows } from './merged-cells.js';

const MAX_MIB = 512;
const MAX_CELLS = 50_000_000;
const CURE = 'save it as CSV or Parquet';

/** The reader holds every sheet as a full rectangle, however few of its cells are filled. */
async function checkSize(path: string, members: readonly Member[]): Promise<void> {
  if (members.reduce((sum, { size }) => sum + size, 0) > MAX_MIB * 2 ** 20)
    throw tooLarge(path, `the workbook unpacks to over ${MAX_MIB} MiB; ${CURE}`);
  let cells = 0;
  for (const member of members) {
    let [rows, columns, text] = [0, 0, ''];
    for await (const [bytes] of member.pieces(2 ** 20)) {
      text = text.slice(-32) + Buffer.from(bytes).toString('latin1');
      for (const [, letters, row] of text.matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
        rows = Math.max(rows, Number(row));
        columns = Math.max(columns, columnNumber(letters), 1);
      }
    }
    cells += rows * columns;
  }
  if (cells > MAX_CELLS) throw tooLarge(path, `the workbook's sheets span over ${count(MAX_CELLS)} cells; ${CURE}`);
}

function spellDate(date: Date): string {
  // A fraction of a day is not exact to the millisecond.
  const second = Math.round(date.getTime() / 1000) * 1000;
  const time = Math.abs(second - date.getTime()) <= 1 ? second : date.getTime();
  if (Number.isNaN(time)) return '';
  const text = new Date(time).toISOString().replace(/(\.000)?Z$/, '');
  // A time of day alone lies on the day before the first.
  return time < Date.UTC(1900, 0, 1) ? text.slice(11) : time % DAY === 0 ? text.slice(0, 10) : text;
}

interface Sheet {
  readonly sheet: string;
  readonly data: unknown[][];
}

/** A sheet of notes may look like a table too, so one with rows of data below a known name comes first. */
function firstTable(sheets: readonly Sheet[]): Sheet | undefined {
  const isRow = (cells: readonly unknown[]): boolean =>
    cells.filter((cell) => cell instanceof Date || isValue(String(cell))).length > 1;
  const isHeader = (cells: readonly unknown[]): boolean =>
    !cells.some((cell) => cell instanceof Date || isValue(String(cell))) &&
    cells.filter((cell) => cell !== null).length > 1 &&
    cells.some((cell) => isKnownName(String(cell)));
  const tables = sheets.filter(({ data }) => data.length > 1 && data[0].length > 1);
  const hasData = ({ data }: Sheet): boolean => data.slice(0, HEAD_RECORDS).some((row) => isHeader(row) || isRow(row));
  return tables.find(hasData) ?? tables.at(0) ?? sheets.at(0);
}

function chooseSheet(
  path: string,
  sheets: Sheet[],
  { worksheet, isSideFile, notices }: TableOptions,
): Sheet | undefined {
  const namesOf = (some: readonly Sheet[]): string => listSome(some.map(({ sheet }) => quote(sheet)));
  const named = sheets.find(({ sheet }) => sheet.trim().toLowerCase() === worksheet?.trim().toLowerCase());
  if (named || sheets.length < 2) return named ?? sheets.at(0);
  if (worksheet !== undefined && !isSideFile)
    throw invalidData(path, `no sheet ${quote(worksheet)} among ${namesOf(sheets)}; correct --worksheet`);
  const first = firstTable(sheets) as Sheet;
  const cure = isSideFile ? 'to read another, move it first' : "choose with --worksheet NAME, or '*' for all";
  notices.add(
    `read the sheet ${quote(first.sheet)} and not ${namesOf(sheets.filter((each) => each !== first))}; ${cure}`,
    path,
  );
  return first;
}

/** One sheet, or else all of them as the files of an archive. */
export async function spellWorkbook(
  file: DataFile,
  members: readonly Member[],
  options: TableOptions,
): Promise<SpeltTable | Member[]> {
  await checkSize(file.path, members);
  const sheets = await readWorkbook(file.read(0, file.size)).catch((error) => {
    throw asDamage(error, file.path, 'Excel');
  });
  async function spell({ sheet, data }: Sheet, path: string): Promise<SpeltTable & Member> {
    await fillMergedRows(members, sheet, data);
    const spellCell = (cell: unknown): Value => (cell instanceof Date ? spellDate(cell) : (cell as Value));
    const lines = data.map((cells) => Buffer.from(lineOf(cells.map(spellCell), options.decimal)));
    const text = DataFile.of(path, Buffer.concat(lines));
    const pieces: Member['pieces'] = (size) => text.pieces(size);
    return { path, name: basename(path), size: text.size, format: 'an Excel workbook', firstLine: 1, pieces };
  }
  const filled = sheets.filter(({ data }) => data.length > 0);
  if (options.worksheet !== '*' || options.isSideFile || filled.length < 2)
    return spell(chooseSheet(file.path, filled, options) ?? { sheet: '', data: [] }, file.path);
  const all: Member[] = [];
  for (const each of filled) all.push(await spell(each, join(file.path, `${each.sheet}.csv`)));
  return all;
}
