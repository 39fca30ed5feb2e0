import { totalmem } from 'node:os';
import { FactorcError } from '../runtime/errors.js';
import { invalidData, quote } from './errors.js';
import { groupCodes } from './groups.js';
import { allocate, type LongColumn, type LongTable } from './long-table.js';
import type { Panel } from './panel.js';
import { formatTimes } from './time.js';

const MAX_CELLS = 1_000_000_000;
/** A grid this small costs little however empty it is. */
const ALWAYS_ALLOWED_CELLS = 1_000_000;
const MIN_FILLED_PERCENT = 1;

/** Lays rows out as times × stocks. Rows may repeat, but only with equal values. */
export function pivot(table: LongTable, path: string, notify: (message: string) => void): Panel {
  const times = Float64Array.from(table.times.values).sort();
  const symbols = table.symbols.values.toSorted();
  checkGridSize(path, times.length, symbols.length, table.length, table.columns.length * bytesPerValue(table));

  const rowOf = placesIn(times, table.times.values);
  const stockOf = placesIn(symbols, table.symbols.values);
  const present = new Uint8Array(times.length * symbols.length);
  const cells = new Uint32Array(table.length);
  const repeats: number[] = [];
  for (let row = 0; row < table.length; row++) {
    const cell = rowOf[table.timeIds[row]] * symbols.length + stockOf[table.symbolIds[row]];
    if (present[cell]) repeats.push(row);
    present[cell] = 1;
    cells[row] = cell;
  }

  const columns = new Map<string, Float32Array | Float64Array>();
  for (const column of table.columns) {
    const codes = column.labels && groupCodes(column.labels.values);
    const values = codes ? column.values.map((id) => codes[id] ?? NaN) : column.values;
    const grid = allocate(table.dtype, present.length).fill(NaN);
    // Backwards, so that a cell keeps its first row and each repeat is compared with that.
    for (let row = table.length - 1; row >= 0; row--) grid[cells[row]] = values[row];
    const clash = repeats.find((row) => grid[cells[row]] !== values[row] && !Object.is(grid[cells[row]], values[row]));
    if (clash !== undefined) throw conflict(table, column, cells.indexOf(cells[clash]), clash);
    columns.set(column.name, grid);
  }
  if (repeats.length > 0) {
    notify(`${table.locate(repeats[0])}: ignored a row that repeats an earlier one (${repeats.length} in all)`);
  }
  return { times, symbols, present, columns };
}

/** Refuses a grid that is too large to hold, or so empty that its times cannot be a shared calendar. */
export function checkGridSize(path: string, times: number, stocks: number, rows: number, cellBytes: number): void {
  const cells = times * stocks;
  const count = (value: number): string => value.toLocaleString('en-US');
  const refuse = (problem: string): FactorcError =>
    new FactorcError('LIMIT_EXCEEDED', `${path}: ${count(times)} times × ${count(stocks)} symbols ${problem}`);
  if (cells > ALWAYS_ALLOWED_CELLS && rows * 100 < cells * MIN_FILLED_PERCENT) {
    throw refuse(
      `hold only ${count(rows)} rows, and a grid of over ${count(ALWAYS_ALLOWED_CELLS)} cells must be at least ` +
        `${MIN_FILLED_PERCENT}% full; round the times to bars that the symbols share`,
    );
  }
  const cure = 'use fewer symbols, a shorter period or longer bars';
  if (cells > MAX_CELLS) throw refuse(`are more than the limit of ${count(MAX_CELLS)} cells; ${cure}`);
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const bytes = cells * (cellBytes + 1);
  if (bytes > memory) {
    const gigabytes = (value: number): string => `${(value / 1e9).toFixed(1)} GB`;
    throw refuse(`need ${gigabytes(bytes)}, and the limit is this machine's ${gigabytes(memory)}; ${cure}`);
  }
}

function bytesPerValue(table: LongTable): number {
  return table.dtype === 'float32' ? 4 : 8;
}

function placesIn<T>(sorted: Iterable<T>, values: readonly T[]): Uint32Array {
  const places = new Map(Array.from(sorted, (value, place) => [value, place]));
  return Uint32Array.from(values, (value) => places.get(value) as number);
}

function conflict(table: LongTable, column: LongColumn, first: number, second: number): FactorcError {
  const symbol = table.symbols.values[table.symbolIds[second]];
  const [time] = formatTimes([table.times.values[table.timeIds[second]]]);
  return invalidData(
    table.locate(second),
    `${quote(symbol)} at ${time} is also at ${table.locate(first)}, with a different ${quote(column.name)}; ` +
      'keep one row for each time and symbol',
  );
}
