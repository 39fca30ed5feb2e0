import { FactorcError } from '../runtime/errors.js';
import { invalidData, quote } from './errors.js';
import { isGroup } from './groups.js';
import { explainBadNumber, parseNumber } from './number.js';
import { explainBadTime, parseTime } from './time.js';

export type Dtype = 'float32' | 'float64';

/** A value as a source holds it. Null is missing. */
export type Cell = string | number | null;

/** Numbers distinct values in the order of their first appearance. */
class Dictionary<T> {
  readonly values: T[] = [];
  private readonly ids = new Map<T, number>();

  idOf(value: T): number {
    let id = this.ids.get(value);
    if (id === undefined) {
      id = this.values.push(value) - 1;
      this.ids.set(value, id);
    }
    return id;
  }
}

export interface LongColumn {
  readonly name: string;
  /** Set for a group, whose values are then ids of these labels. */
  readonly labels: Dictionary<string> | undefined;
  values: Float32Array | Float64Array;
}

const FIRST_CAPACITY = 1024;
/** The most entries that a Map can hold. */
const MAX_DISTINCT = 2 ** 24;
/** The years 0000 to 9999, which is what ISO text can spell. */
const TIME_RANGE = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];

/**
 * Rows in the order in which they were read. Every format feeds one of these, so cells mean the same in all of them,
 * and the size of the grid is known before it is allocated.
 */
export class LongTable {
  length = 0;
  readonly dtype: Dtype;
  readonly times = new Dictionary<number>();
  readonly symbols = new Dictionary<string>();
  readonly columns: readonly LongColumn[];
  timeIds = new Uint32Array(FIRST_CAPACITY);
  symbolIds = new Uint32Array(FIRST_CAPACITY);
  private lines = new Uint32Array(FIRST_CAPACITY);
  private readonly sources: { readonly firstRow: number; readonly prefix: string }[] = [];
  /** Each time recurs once per symbol, so it is parsed once. */
  private readonly parsedTimes = new Map<string, number>();

  constructor(names: readonly string[], dtype: Dtype) {
    this.dtype = dtype;
    this.columns = names.map((name) => ({
      name,
      labels: isGroup(name) ? new Dictionary<string>() : undefined,
      values: allocate(dtype, FIRST_CAPACITY),
    }));
  }

  /** Names the file of the rows that follow. In messages, their line numbers come straight after `prefix`. */
  beginSource(prefix: string): void {
    this.sources.push({ firstRow: this.length, prefix });
  }

  /** Where a row came from. */
  locate(row: number): string {
    return `${this.sources.findLast((source) => source.firstRow <= row)?.prefix}${this.lines[row]}`;
  }

  /** Adds a row and gives its number. A time that is a number is in milliseconds. */
  addRow(line: number, time: Cell, symbol: string | null): number {
    if (this.length === this.lines.length) this.grow();
    const row = this.length++;
    this.lines[row] = line;
    if (Math.max(this.parsedTimes.size, this.times.values.length, this.symbols.values.length) === MAX_DISTINCT) {
      const problem = `more than ${MAX_DISTINCT} distinct times or symbols; use longer bars or split the data`;
      throw new FactorcError('LIMIT_EXCEEDED', `${this.locate(row)}: ${problem}`);
    }
    this.timeIds[row] = this.timeId(row, time);
    const name = symbol?.trim();
    if (!name) throw this.refuse(row, 'the symbol is missing; fill it in or remove the row');
    this.symbolIds[row] = this.symbols.idOf(this.checkDecoded(row, name));
    return row;
  }

  setValue(row: number, column: LongColumn, cell: Cell): void {
    const value = typeof cell === 'string' ? parseNumber(cell) : (cell ?? NaN);
    if (column.labels) {
      const label = this.checkDecoded(row, String(cell).trim());
      column.values[row] = Number.isNaN(value) ? NaN : column.labels.idOf(label);
      return;
    }
    if (value === undefined) {
      const text = String(cell);
      throw this.refuse(row, `${quote(text)} in column ${quote(column.name)} ${explainBadNumber(text)}`);
    }
    column.values[row] = value;
    if (!Number.isFinite(column.values[row]) && Number.isFinite(value)) {
      throw this.refuse(row, `${value} in column ${quote(column.name)} is too large for float32; use float64`);
    }
  }

  private timeId(row: number, time: Cell): number {
    if (typeof time === 'number') {
      if (time >= TIME_RANGE[0] && time <= TIME_RANGE[1]) return this.times.idOf(Math.floor(time));
      throw this.refuse(row, "the time is outside the years 0 to 9999; check the column's unit");
    }
    if (!time?.trim()) throw this.refuse(row, 'the time is missing; fill it in or remove the row');
    let id = this.parsedTimes.get(time);
    if (id === undefined) {
      const parsed = parseTime(time);
      if (parsed === undefined) throw this.refuse(row, `the time ${quote(time)} ${explainBadTime(time)}`);
      id = this.times.idOf(parsed);
      this.parsedTimes.set(time, id);
    }
    return id;
  }

  /** Bytes that could not be decoded all become U+FFFD, which would merge different names. */
  private checkDecoded(row: number, name: string): string {
    if (name.includes('\ufffd')) throw this.refuse(row, `${quote(name)} is not valid UTF-8; save the file as UTF-8`);
    return name;
  }

  private refuse(row: number, problem: string): FactorcError {
    return invalidData(this.locate(row), problem);
  }

  private grow(): void {
    const capacity = this.length * 2;
    this.timeIds = copyInto(new Uint32Array(capacity), this.timeIds);
    this.symbolIds = copyInto(new Uint32Array(capacity), this.symbolIds);
    this.lines = copyInto(new Uint32Array(capacity), this.lines);
    for (const column of this.columns) column.values = copyInto(allocate(this.dtype, capacity), column.values);
  }
}

export function allocate(dtype: Dtype, length: number): Float32Array | Float64Array {
  return dtype === 'float32' ? new Float32Array(length) : new Float64Array(length);
}

function copyInto<T extends Uint32Array | Float32Array | Float64Array>(target: T, source: ArrayLike<number>): T {
  target.set(source);
  return target;
}
