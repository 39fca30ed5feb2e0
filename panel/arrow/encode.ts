import {
  AsyncByteQueue,
  type Data,
  DateDay,
  Field,
  Float32,
  Float64,
  makeData,
  RecordBatch,
  RecordBatchFileWriter,
  Schema,
  Struct,
  TimestampMillisecond,
  Utf8,
} from 'apache-arrow';
import type { Panel } from '../panel.js';
import { DAY, isWholeDay } from '../time.js';

const BATCH_ROWS = 1 << 16;

/** Holds the writer's output until it is taken. Arrow's own queue has no back-pressure and would hold the whole file. */
class Outbox extends AsyncByteQueue {
  readonly pieces: Uint8Array[] = [];

  override write(bytes: Uint8Array): void {
    this.pieces.push(bytes);
  }
}

/** The panel as a long table in an Arrow IPC file, in pieces that are made as they are asked for. */
export function* encodeArrow(panel: Panel): Generator<Uint8Array> {
  const daily = panel.times.every(isWholeDay);
  const columns = [...panel.columns.values()];
  const schema = new Schema([
    new Field('time', daily ? new DateDay() : new TimestampMillisecond('UTC'), false),
    new Field('symbol', new Utf8(), false),
    ...[...panel.columns].map(([name, values]) => new Field(name, floatType(values), true)),
  ]);
  const symbols = panel.symbols.map((symbol) => Buffer.from(symbol));
  const outbox = new Outbox();
  const writer = new RecordBatchFileWriter().reset(outbox, schema);
  for (const cells of presentCells(panel.present)) {
    const children = [
      timeData(panel, cells, daily),
      symbolData(symbols, cells),
      ...columns.map((values) => valueData(values, cells)),
    ];
    writer.write(
      new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length: cells.length, children })),
    );
    yield* outbox.pieces.splice(0);
  }
  writer.finish();
  yield* outbox.pieces;
}

/** The cells that become rows, a batch at a time. Their own order is by time, then symbol. */
function* presentCells(present: Uint8Array): Generator<Uint32Array> {
  const cells = new Uint32Array(BATCH_ROWS);
  let count = 0;
  for (let cell = 0; cell < present.length; cell++) {
    if (!present[cell]) continue;
    cells[count++] = cell;
    if (count === BATCH_ROWS) {
      yield cells;
      count = 0;
    }
  }
  if (count > 0) yield cells.subarray(0, count);
}

function floatType(values: Float32Array | Float64Array): Float32 | Float64 {
  return values instanceof Float32Array ? new Float32() : new Float64();
}

function timeData({ times, symbols }: Panel, cells: Uint32Array, daily: boolean): Data {
  const timeOf = (cell: number): number => times[Math.floor(cell / symbols.length)];
  const { length } = cells;
  if (daily)
    return makeData({ type: new DateDay(), length, data: new Int32Array(cells.map((cell) => timeOf(cell) / DAY)) });
  const data = new BigInt64Array(length);
  for (let row = 0; row < length; row++) data[row] = BigInt(Math.floor(timeOf(cells[row])));
  return makeData({ type: new TimestampMillisecond('UTC'), length, data });
}

function symbolData(symbols: readonly Uint8Array[], cells: Uint32Array): Data {
  const { length } = cells;
  const valueOffsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    valueOffsets[row + 1] = valueOffsets[row] + symbols[cells[row] % symbols.length].length;
  }
  const data = new Uint8Array(valueOffsets[length]);
  for (let row = 0; row < length; row++) data.set(symbols[cells[row] % symbols.length], valueOffsets[row]);
  return makeData({ type: new Utf8(), length, valueOffsets, data });
}

function valueData(values: Float32Array | Float64Array, cells: Uint32Array): Data {
  const { length } = cells;
  const data = values instanceof Float32Array ? new Float32Array(length) : new Float64Array(length);
  const nullBitmap = new Uint8Array((length + 7) >> 3);
  let nullCount = 0;
  for (let row = 0; row < length; row++) {
    const value = values[cells[row]];
    // A null's slot stays zero, so that a NaN's payload cannot make equal results differ as files.
    if (Number.isNaN(value)) {
      nullCount++;
    } else {
      data[row] = value;
      nullBitmap[row >> 3] |= 1 << (row & 7);
    }
  }
  return makeData({ type: floatType(values), length, nullCount, nullBitmap, data });
}
