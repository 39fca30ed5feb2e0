import { type FileHandle, open } from 'node:fs/promises';
import { type RecordBatch, RecordBatchReader, type Schema, type Vector } from 'apache-arrow';
import { FactorcError } from '../../runtime/errors.js';
import { invalidData, isSystemError } from '../errors.js';
import { type Header, matchHeader } from '../header.js';
import { LongTable } from '../long-table.js';
import type { Source } from '../source.js';
import { symbolReader, timeReader, valueReader } from './cells.js';

/** A long table in an Arrow IPC file or stream, read a batch at a time. */
export const readArrow: Source = async (path, { dtype, columns, notify }) => {
  const file = await open(path);
  try {
    await checkEnding(file, path);
    const reader = await (await RecordBatchReader.from(file)).open();
    const { schema } = reader;
    const names = schema.fields.map((field) => field.name);
    const header = matchHeader(names, columns, path, 'column');
    for (const notice of header.notices) notify(`${path}: ${notice}`);

    const table = new LongTable([...header.values.keys()], dtype);
    table.beginSource(`${path}, row `);
    for await (const batch of reader) addBatch(table, header, schema, batch, path);
    return { table, available: header.available };
  } catch (error) {
    if (error instanceof FactorcError || isSystemError(error)) throw error;
    const problem = /is compressed/.test(String(error))
      ? 'the Arrow file is compressed; write it again with compression="uncompressed"'
      : 'the Arrow file is damaged, or has a column type that cannot be read; export the data again';
    throw invalidData(path, problem, error);
  } finally {
    await file.close();
  }
};

/** A stream that was cut between two batches would otherwise read as a shorter table. */
async function checkEnding(file: FileHandle, path: string): Promise<void> {
  const { size } = await file.stat();
  const bytesAt = async (position: number): Promise<string> =>
    (await file.read(Buffer.alloc(8), 0, 8, Math.max(position, 0))).buffer.toString('latin1');
  const head = await bytesAt(0);
  const continuation = head.startsWith('\xff\xff\xff\xff') ? '\xff\xff\xff\xff' : '';
  const ending = head.startsWith('ARROW1') ? 'ARROW1' : `${continuation}\0\0\0\0`;
  if (size < 16 || !(await bytesAt(size - 8)).endsWith(ending)) {
    throw invalidData(path, 'the file is cut short or is not Arrow IPC; export the data again, and close the writer');
  }
}

function addBatch(table: LongTable, header: Header, { fields }: Schema, batch: RecordBatch, path: string): void {
  const vectorAt = (index: number): Vector => batch.getChildAt(index) as Vector;
  const symbolIndex = header.symbol as number;
  const [times, readTime] = [vectorAt(header.time), timeReader(fields[header.time], path)];
  const [symbols, readSymbol] = [vectorAt(symbolIndex), symbolReader(fields[symbolIndex], path)];
  const first = table.length;
  const rows = batch.numRows;
  for (let row = 0; row < rows; row++) table.addRow(first + row + 1, readTime(times, row), readSymbol(symbols, row));
  for (const column of table.columns) {
    const index = header.values.get(column.name) as number;
    const [values, readValue] = [vectorAt(index), valueReader(fields[index], path)];
    for (let row = 0; row < rows; row++) table.setValue(first + row, column, readValue(values, row));
  }
}
