import { existsSync, statSync } from 'node:fs';
import { invalidData } from '../errors.js';
import { DataFile } from './data-file.js';
import { openTable } from './rows/files.js';
import { openFolder } from './rows/folder.js';
import { originOf } from './rows/origin.js';
import type { Table, TableOptions } from './rows/table.js';

/** A path, or a way to open a table that is not in a file. */
export type DataInput = string | ((options: TableOptions) => Promise<Table>);

/** The table in a file or a folder. A file with no symbol column holds `symbol`, which by default is its name. */
export async function openTableAt(path: string, options: TableOptions, symbol?: string): Promise<Table> {
  if (existsSync(path) && statSync(path).isDirectory()) return openFolder(path, options);
  const file = await DataFile.open(path);
  const table = await openTable(file, { ...originOf(file.path), ...(symbol && { symbol }) }, options);
  if (table) return table;
  throw invalidData(file.path, 'the file is empty; export the data again');
}
