import { native } from '../../../runtime/addon.js';
import { type Executor, executorHandle } from '../../../runtime/executor.js';
import type { Dtype, FloatArray } from '../../../runtime/types.js';
import type { Grid } from '../../grid.js';
import { DAY } from '../../time.js';

/** What a writer must know before the first row. */
export interface OutputShape {
  readonly symbols: readonly string[];
  /** Whether every time is a whole day. */
  readonly isDaily: boolean;
  readonly formatTime: (time: number) => string;
  readonly columns: ReadonlyMap<string, Dtype>;
  readonly executor?: Executor;
}

/** Turns grids into a file's bytes. Each group of pieces stays whole until the one after the next is asked for. */
export type Encoder = (shape: OutputShape, grids: AsyncIterable<Grid> | Iterable<Grid>) => AsyncIterable<Uint8Array[]>;

export interface PackedColumn {
  readonly values: FloatArray;
  /** A bit for each row, set where it has a value. */
  readonly validity: Uint8Array;
  readonly valid: number;
}

/** A grid's present cells, which are a long table's rows in order of time and symbol. */
export function presentCells({ present }: Grid): Uint32Array {
  const cells = new Uint32Array(present.length);
  let count = 0;
  for (let cell = 0; cell < present.length; cell++) if (present[cell]) cells[count++] = cell;
  return cells.subarray(0, count);
}

/** Makes a long table's columns from a grid's. Each call overwrites what the last one gave. */
export class Packer {
  private readonly executor: Executor | undefined;
  private readonly room: { values: FloatArray; validity: Uint8Array }[] = [];

  constructor(executor?: Executor) {
    this.executor = executor;
  }

  /** With `dense`, missing values take no room. */
  pack(columns: FloatArray[], cells: Uint32Array, dense: boolean): PackedColumn[] {
    const count = cells.length;
    const bitmapBytes = Math.ceil(count / 64) * 8;
    for (const [index, column] of columns.entries()) {
      if (this.room[index]?.values.length >= count) continue;
      const values = column instanceof Float32Array ? new Float32Array(count) : new Float64Array(count);
      this.room[index] = { values, validity: new Uint8Array(bitmapBytes) };
    }
    const [targets, bitmaps] = [this.room.map(({ values }) => values), this.room.map(({ validity }) => validity)];
    for (const bitmap of bitmaps) bitmap.fill(0, count >> 3, bitmapBytes);
    const isAll = cells.every((cell, row) => cell === row);
    const counts = native((addon) =>
      addon.packColumns(
        executorHandle(this.executor),
        columns,
        isAll ? undefined : cells,
        count,
        dense,
        bitmaps,
        targets,
      ),
    );
    return counts.map((valid, index) => ({
      values: targets[index].subarray(0, dense ? valid : count),
      validity: bitmaps[index].subarray(0, bitmapBytes),
      valid,
    }));
  }
}

/** Each row's time, as days or as milliseconds. */
export function packTimes({ times, symbols }: Grid, cells: Uint32Array, isDaily: boolean): Int32Array | BigInt64Array {
  const packed = isDaily ? new Int32Array(cells.length) : new BigInt64Array(cells.length);
  for (let row = 0, first = 0, end = 0; row < times.length; row++, first = end) {
    while (end < cells.length && cells[end] < (row + 1) * symbols.length) end++;
    if (packed instanceof Int32Array) packed.fill(times[row] / DAY, first, end);
    else packed.fill(BigInt(Math.floor(times[row])), first, end);
  }
  return packed;
}
