import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { asIoError, invalidData, listSome, quote } from '../errors.js';
import { isGroup } from '../groups.js';
import { foldName, type Header, hasTimeColumn, matchHeader } from '../header.js';
import { LongTable } from '../long-table.js';
import type { ReadOptions, Source, SourceRows } from '../source.js';
import { decodeFile } from './decode.js';
import { unguardText } from './escape.js';
import { CsvFile } from './records.js';
import { addRecords, mayBeCutShort } from './rows.js';

/** Hidden files, such as the "._AAPL.csv" that macOS leaves in archives, are not data. */
const SYMBOL_FILE = /^([^.].*)\.csv$/i;
const DATED_LINE = /^\W*(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|[12]\d{3}[01]\d[0-3]\d\b)/m;

/** A folder of one CSV file per symbol. The file's name is the symbol. */
export const readCsvFolder: Source = async (path, options) => {
  const folder = new SymbolFiles(path, options);
  for (const name of (await readdir(path)).sort()) {
    try {
      await folder.add(name);
    } catch (error) {
      throw asIoError(error, 'read', join(path, name));
    }
  }
  return folder.finish();
};

class SymbolFiles {
  private readonly folder: string;
  private readonly options: Required<ReadOptions>;
  /** The first file with rows decides which of the wanted columns the data has. */
  private first: { readonly name: string; readonly header: Header; readonly table: LongTable } | undefined;
  private available: readonly string[] = [];
  private readonly unrelated: string[] = [];
  private readonly empty: string[] = [];
  private readonly unterminated: string[] = [];
  private readonly notices = new Set<string>();

  constructor(folder: string, options: Required<ReadOptions>) {
    this.folder = folder;
    this.options = options;
  }

  async add(name: string): Promise<void> {
    const path = join(this.folder, name);
    const symbol = SYMBOL_FILE.exec(name)?.[1];
    if (symbol === undefined || !(await stat(path)).isFile()) return void this.unrelated.push(name);

    const file = new CsvFile(path);
    const records = file.records();
    try {
      const top = await records.next();
      if (top.done) return void this.empty.push(name);
      const names = top.value.rows[0].map(unguardText);
      if (!hasTimeColumn(names) && !(await this.looksLikeBars(path, names))) return void this.unrelated.push(name);
      const where = `${path}:${top.value.lines[0]}`;
      const header = matchHeader(names, this.options.columns, where, 'file name');

      let table: LongTable | undefined;
      for await (const batch of records) {
        table ??= this.admit(name, header, where);
        addRecords(table, header, batch, symbol);
      }
      if (!table) this.empty.push(name);
      else if (mayBeCutShort(file, header, names.length)) this.unterminated.push(name);
    } finally {
      await records.return(undefined);
    }
  }

  finish(): SourceRows {
    const { folder, first, unrelated, empty, unterminated } = this;
    const notify = (message: string): void => this.options.notify(`${folder}: ${message}`);
    if (unrelated.length > 0) notify(`skipped what is not a CSV file with a time column: ${listSome(unrelated)}`);
    if (empty.length > 0) notify(`skipped files with no rows: ${listSome(empty)}`);
    if (!first) {
      const cure = 'give a folder of one CSV file per symbol, such as AAPL.csv, or the path of one file';
      throw invalidData(folder, `the folder has no CSV file with a time column and rows; ${cure}`);
    }
    // Where every file lacks the last line break, that is only how they were written.
    if (unterminated.length > 0 && unterminated.length < first.table.symbols.values.length) {
      notify(`the last row has no line break in ${listSome(unterminated)}; check that it was not cut short`);
    }
    for (const notice of this.notices) notify(notice);
    return { table: first.table, available: this.available };
  }

  /** A stock's file with a damaged header is an error: skipping it would change every cross-section. */
  private async looksLikeBars(path: string, names: readonly string[]): Promise<boolean> {
    const wanted = this.options.columns.filter((name) => !isGroup(name)).map(foldName);
    if (names.some((name) => wanted.includes(foldName(name)))) return true;
    for await (const head of decodeFile(path)) return DATED_LINE.test(head);
    return false;
  }

  /** Checks that a file has the same wanted columns as the others, and gives the table for its rows. */
  private admit(name: string, header: Header, where: string): LongTable {
    if (!this.first) {
      this.first = { name, header, table: new LongTable([...header.values.keys()], this.options.dtype) };
      this.available = header.available;
    }
    const { first } = this;
    const odd = this.options.columns.find((column) => header.values.has(column) !== first.header.values.has(column));
    if (odd !== undefined) {
      const [has, lacks] = header.values.has(odd) ? [name, first.name] : [first.name, name];
      const cure = 'add the column, or move the odd file out of the folder';
      throw invalidData(where, `${has} has the column ${quote(odd)} but ${lacks} does not; ${cure}`);
    }
    const own = new Set(header.available.map(foldName));
    this.available = this.available.filter((column) => own.has(foldName(column)));
    for (const notice of header.notices) this.notices.add(notice);
    first.table.beginSource(`${join(this.folder, name)}:`);
    return first.table;
  }
}
