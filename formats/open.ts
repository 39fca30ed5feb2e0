import { existsSync, statSync } from 'node:fs';
import type { CellSource } from './cells/source.js';
import { contentOf, formatByName } from './content.js';
import { DataFile } from './data-file.js';
import { invalidData, listSome } from './errors.js';
import type { ByteSource } from './packed/bytes.js';
import { openContent } from './rows/files.js';
import { openFolder } from './rows/folder.js';
import { listArchive, listFolder } from './rows/listing.js';
import { originOf } from './rows/origin.js';
import type { Table, TableOptions } from './rows/table.js';

/** A path, or a way to open a table that is not in a file. */
export type DataInput = string | ((options: TableOptions) => Promise<Table>);

async function openFile(
  file: ByteSource | CellSource,
  options: TableOptions,
  symbol?: string,
  layers = 0,
): Promise<Table> {
  const content = await contentOf(file, options, layers);
  if ('members' in content) {
    const { members } = content;
    // Some vendors put a text of notes beside the one table.
    const tables = members.length === 1 ? members : members.filter(({ name }) => formatByName(name) !== undefined);
    const [only, other] = tables.length === 2 ? tables.filter(({ name }) => !/\.txt$/i.test(name)) : tables;
    if (!only || other) return openFolder(listArchive(file.path, members, content.layers, options), options);
    const skipped = members.filter((member) => member !== only).map(({ name }) => name);
    if (skipped.length > 0) options.notices.tell(`${file.path}: read ${only.name}, and skipped ${listSome(skipped)}`);
    return openFile(only, options, symbol, content.layers);
  }
  const table = await openContent(content, { ...originOf(file.path), ...(symbol && { symbol }) }, options);
  if (table) return table;
  throw invalidData(file.path, 'the file is empty; export the data again');
}

/** The table in a file or a folder. A file with no symbol column holds `symbol`, which by default is its name. */
export async function openTableAt(path: string, options: TableOptions, symbol?: string): Promise<Table> {
  if (existsSync(path) && statSync(path).isDirectory()) return openFolder(listFolder(path, options), options);
  return openFile(await DataFile.open(path), options, symbol);
}
