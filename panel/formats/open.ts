import { existsSync, statSync } from 'node:fs';
import type { Source } from '../dataset.js';
import { invalidData } from '../errors.js';
import { DataFile } from './data-file.js';
import { isQlibStore, openQlibStore } from './qlib-store.js';
import { openTable } from './rows/files.js';
import { openFolder } from './rows/folder.js';
import { originOf } from './rows/origin.js';
import { sourceOf } from './rows/pivot.js';
import type { Table, TableOptions } from './rows/table.js';

/** A path, or a way to open a table that is not in a file. */
export type DataInput = string | ((options: TableOptions) => Promise<Table>);

/** Opens one file, folder or store as it is. */
export async function openPlain(
  data: DataInput,
  options: TableOptions,
  frequency: string | undefined,
): Promise<Source> {
  if (typeof data !== 'string') return sourceOf(await data(options), options.notices);
  if (isQlibStore(data)) return openQlibStore(data, options, frequency);
  if (existsSync(data) && statSync(data).isDirectory())
    return sourceOf(await openFolder(data, options), options.notices);
  const file = await DataFile.open(data);
  const table = await openTable(file, originOf(file.path), options);
  if (!table) throw invalidData(file.path, 'the file is empty; export the data again');
  return sourceOf(table, options.notices);
}
