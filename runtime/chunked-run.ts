import { native } from './addon.js';
import { type Executor, executorHandle } from './executor.js';
import { allocateTogether } from './huge-pages.js';
import { Module } from './module.js';
import { NativeObject } from './native-object.js';
import type { Room } from './room.js';
import { ARRAY_TYPES, type FloatArray } from './types.js';

export interface ChunkShape {
  readonly stocks: number;
  /** The first row's number in the whole data, on which the last bits of long windows depend. */
  readonly firstRow: number;
  /** The most rows in a chunk. */
  readonly chunkRows: number;
}

/** A run that takes its rows a chunk at a time, and gives the bits of one run over them all. */
export class ChunkedRun extends NativeObject {
  readonly #module: Module;
  readonly #stocks: number;
  readonly #outputs: FloatArray[];

  constructor(module: Module, { stocks, firstRow, chunkRows }: ChunkShape, executor?: Executor, room?: Room) {
    const handles = [NativeObject.handleOf(module, Module), executorHandle(executor)] as const;
    super(native((addon) => addon.openChunkedRun(...handles, stocks, firstRow, chunkRows)));
    this.#module = module;
    this.#stocks = stocks;
    const cells = chunkRows * stocks;
    this.#outputs = room
      ? module.outputs.map(() => room.take(module.dtype, cells))
      : allocateTogether(module.dtype, module.outputs.length, cells);
  }

  /** Computes the next rows, which are those from `from` up to `to` of a chunk's columns, `present` and outputs. */
  advance(columns: ReadonlyMap<string, FloatArray>, from: number, to: number, present?: Uint8Array): void {
    const Values = ARRAY_TYPES[this.#module.dtype];
    const part = (values: FloatArray): FloatArray => values.subarray(from * this.#stocks, to * this.#stocks);
    const inputs = this.#module.inputs.map((name) => {
      const values = part(columns.get(name) as FloatArray);
      return values instanceof Values ? values : new Values(values);
    });
    const bars = present?.subarray(from * this.#stocks, to * this.#stocks);
    native((addon) =>
      addon.runChunk(NativeObject.handleOf(this, ChunkedRun), to - from, inputs, this.#outputs.map(part), bars),
    );
  }

  /** A chunk's outputs, in the module's order. The next chunk overwrites them. */
  outputs(rows: number): FloatArray[] {
    return this.#outputs.map((values) => values.subarray(0, rows * this.#stocks));
  }
}
