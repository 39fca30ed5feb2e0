import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { readPanel } from '../../market/panel.js';
import { scratchFile } from '../support/scratch.js';

const days = [Date.UTC(2024, 0, 3), Date.UTC(2024, 0, 2)];
const vector = (values: unknown[], type: arrow.DataType): arrow.Vector => arrow.vectorFromArray(values, type);
const bars = (changes: Record<string, arrow.Vector> = {}): arrow.Table =>
  new arrow.Table({
    date: vector(days, new arrow.DateDay()),
    symbol: vector(['A', 'A'], new arrow.Utf8()),
    close: vector([7, null], new arrow.Float64()),
    ...changes,
  });
const readBytes = (bytes: Uint8Array, ...more: string[]) =>
  readPanel(scratchFile('bars.data', bytes), { columns: ['close', ...more] });
const read = (table: arrow.Table) => readBytes(arrow.tableToIPC(table, 'file'));
const dictionary = (): arrow.DataType => new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());

test.each<[arrow.DataType, unknown[]]>([
  [new arrow.DateMillisecond(), days],
  [new arrow.TimestampSecond(), days],
  [new arrow.TimestampNanosecond('Asia/Tokyo'), days],
  [new arrow.Int32(), [20240103, 20240102]],
  [dictionary(), ['2024-01-03', '2024-01-02']],
])('reads times of type %s', async (type, values) => {
  expect([...(await read(bars({ date: vector(values, type) }))).times]).toEqual(days.toReversed());
});

test.each<[arrow.DataType, unknown, number]>([
  [new arrow.Int8(), -7, -7],
  [new arrow.Uint64(), 2n ** 60n, 2 ** 60],
  [new arrow.Float16(), 1.5, 1.5],
  [new arrow.Bool(), true, 1],
  [new arrow.LargeUtf8(), '2.5', 2.5],
  [new arrow.Decimal(2, 9), Uint32Array.of(-125, -1, -1, -1), -1.25],
])('reads values and nulls of type %s', async (type, stored, value) => {
  const panel = await read(bars({ close: vector([stored, null], type) }));
  expect(panel.columns.close).toEqual(Float32Array.of(NaN, value));
});

test.each(['file', 'stream'] as const)('reads a %s of several batches, with dictionaries', async (format) => {
  const table = bars({ symbol: vector(['B', '001'], dictionary()), sector: vector(['Oil', 'Tech'], dictionary()) });
  const panel = await readBytes(arrow.tableToIPC(table.slice(0, 1).concat(table.slice(1)), format), 'sector');
  expect(panel).toMatchObject({ symbols: ['001', 'B'], present: Uint8Array.of(1, 0, 0, 1) });
  expect(panel.columns.sector).toEqual(Float32Array.of(0, NaN, NaN, 1));
});

test.each<[Record<string, arrow.Vector>, RegExp]>([
  [{ date: vector([days[0], null], new arrow.DateDay()) }, /row 2: the time is missing/],
  [{ date: vector([1, 2], new arrow.Int32()) }, /row 1: .*unknown unit/],
  [{ date: vector([days[0], days[0]], new arrow.DateDay()) }, /row 2: .*also at .*row 1/],
  [{ symbol: vector([null, 'A'], new arrow.Utf8()) }, /row 1: the symbol is missing/],
  [{ close: vector(['1', 'x'], new arrow.Utf8()) }, /row 2: "x" in column "close"/],
  [{ close: vector(days, new arrow.DateDay()) }, /column "close" has the type Date32/],
])('refuses bad table %#', async (changes, message) => {
  await expect(read(bars(changes))).rejects.toThrow(message);
});

test.each(['file', 'stream'] as const)('refuses a %s that is cut anywhere', async (format) => {
  const bytes = arrow.tableToIPC(bars().slice(0, 1).concat(bars().slice(1)), format);
  for (let length = 8; length < bytes.length; length += 8) {
    await expect(readBytes(bytes.subarray(0, length))).rejects.toMatchObject({ code: 'INVALID_DATA' });
  }
});
