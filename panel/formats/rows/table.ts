import type { FloatArray } from '../../../runtime/types.js';
import type { Field } from '../../dataset.js';
import type { Notices } from '../../notices.js';
import type { DecimalMark } from '../text/numbers.js';
import type { RowDecoder } from './decoder.js';

/** Rows are decoded this many at a time, at most. */
export const BATCH_ROWS = 1 << 16;

/** What a file's path says about its rows. */
export interface Origin {
  readonly name: string;
  readonly time?: string;
  readonly symbol?: string;
  /** It is one of a folder of files that each hold a symbol. */
  readonly isNamedForSymbol?: boolean;
}

export interface TableOptions {
  readonly rename?: Readonly<Record<string, string>>;
  readonly dateFormat?: string;
  readonly decimal?: DecimalMark;
  readonly encoding?: string;
  readonly notices: Notices;
}

/** Some rows, in the order of their table. */
export interface Rows {
  readonly timeIds: Uint32Array;
  readonly symbolIds: Uint32Array;
  readonly values: ReadonlyMap<string, FloatArray>;
  /** Where a row came from, for a message. */
  readonly locate: (row: number) => string;
  /** The share of the table that has been read. */
  readonly done: number;
}

export interface Scan {
  readonly decoder: RowDecoder;
  /** The columns to decode. The caller may drop some between batches. */
  names: readonly string[];
}

/** A long table in any format. It can be scanned any number of times. */
export interface Table {
  readonly name: string;
  readonly fields: readonly Field[];
  readonly hasRows: boolean;
  /** What was understood of its form. */
  readonly facts: readonly string[];
  scan(scan: Scan): AsyncIterable<Rows>;
}
