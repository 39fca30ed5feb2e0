import { invalidData } from '../../errors.js';
import { openCsv } from '../csv/read.js';
import type { DataFile } from '../data-file.js';
import type { Origin, Table, TableOptions } from './table.js';

export type Format = 'CSV' | 'Arrow' | 'Parquet';

const EXTENSIONS: Readonly<Record<Format, RegExp>> = {
  CSV: /\.(csv|tsv|txt)(\.gz)?$/i,
  Arrow: /\.(arrows?|feather|ipc)$/i,
  Parquet: /\.(parquet|parq|pq)$/i,
};

const UNREADABLE_MARKS: readonly (readonly [mark: string, kind: string])[] = [
  ['FEA1', 'a Feather version 1 file'],
  ['PK\x03\x04', 'a zip archive or a workbook'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook'],
  ['\x89HDF', 'an HDF5 file'],
];

export function formatByName(path: string): Format | undefined {
  return (Object.keys(EXTENSIONS) as Format[]).find((format) => EXTENSIONS[format].test(path));
}

/** The first bytes outweigh the name. Older Arrow streams have no mark. */
export function formatOf(file: DataFile): Format {
  const unreadable = UNREADABLE_MARKS.find(([mark]) => file.startsWith(mark));
  if (unreadable) throw invalidData(file.path, `the file is ${unreadable[1]}; save it as CSV, Parquet or Arrow`);
  if (file.startsWith('PAR1')) return 'Parquet';
  if (file.startsWith('ARROW1') || file.startsWith('\xff\xff\xff\xff')) return 'Arrow';
  return formatByName(file.path) ?? 'CSV';
}

/** Undefined for a file with nothing in it. */
export async function openTable(file: DataFile, origin: Origin, options: TableOptions): Promise<Table | undefined> {
  if (file.size === 0) return undefined;
  const format = formatOf(file);
  if (format === 'Parquet') return (await import('../parquet/read.js')).openParquet(file, origin, options);
  if (format === 'Arrow') return (await import('../arrow/read.js')).openArrow(file, origin, options);
  return openCsv(file, origin, options);
}
