import { open, stat } from 'node:fs/promises';
import { FactorcError } from '../runtime/errors.js';
import { readCsvFolder } from './csv/read-folder.js';
import { readLongCsv } from './csv/read-long.js';
import { asIoError, invalidData } from './errors.js';
import type { Panel } from './panel.js';
import { pivot } from './pivot.js';
import type { ReadOptions, Source } from './source.js';

export type { ReadOptions };

/** A file's first bytes. Older Arrow streams have no mark and are known by their extension. */
const ARROW_MARKS = ['ARROW1', '\xff\xff\xff\xff'];
const UNREADABLE_MARKS: readonly (readonly [mark: string, kind: string])[] = [
  ['PAR1', 'a Parquet file'],
  ['FEA1', 'a Feather version 1 file'],
  ['PK\x03\x04', 'a zip archive or a workbook'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook'],
  ['\x1f\x8b', 'compressed with gzip'],
];

/** Reads a folder of one CSV file per symbol, one long CSV file, or an Arrow IPC file or stream. */
export async function readPanel(
  path: string,
  { dtype, columns, notify = () => {} }: ReadOptions,
): Promise<Panel & { available: readonly string[] }> {
  try {
    const source = await chooseSource(path);
    const { table, available } = await source(path, { dtype, columns, notify });
    if (table.length === 0) throw invalidData(path, 'the file has column names but no rows; export the data again');
    return { ...pivot(table, path, notify), available };
  } catch (error) {
    if (error instanceof RangeError && /allocation failed|typed array length/.test(error.message)) {
      const message = `${path}: the data does not fit in memory; use fewer symbols or a shorter period`;
      throw new FactorcError('LIMIT_EXCEEDED', message, { cause: error });
    }
    throw asIoError(error, 'read', path);
  }
}

async function chooseSource(path: string): Promise<Source> {
  const entry = await stat(path);
  if (entry.isDirectory()) return readCsvFolder;
  // A pipe can be read only once, so it cannot be sniffed.
  if (!entry.isFile()) return readLongCsv;
  if (entry.size === 0) throw invalidData(path, 'the file is empty; export the data again');
  const head = await readHead(path);
  const unreadable = UNREADABLE_MARKS.find(([mark]) => head.startsWith(mark));
  if (unreadable) throw invalidData(path, `the file is ${unreadable[1]}; save it as plain CSV or as an Arrow IPC file`);
  if (ARROW_MARKS.some((mark) => head.startsWith(mark)) || /\.(arrows?|feather|ipc)$/i.test(path)) {
    return (await import('./arrow/read.js')).readArrow;
  }
  return readLongCsv;
}

async function readHead(path: string): Promise<string> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(8), 0, 8, 0);
    return buffer.toString('latin1', 0, bytesRead);
  } finally {
    await file.close();
  }
}
