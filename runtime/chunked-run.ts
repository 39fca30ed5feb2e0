import { native } from './addon.js';
import { allocate } from './batch.js';
import { type Executor, executorHandle } from './executor.js';
import { Module } from './module.js';
import { NativeObject } from './native-object.js';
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

  constructor(module: Module, { stocks, firstRow, chunkRows }: ChunkShape, executor?: Executor) {
    const handles = [NativeObject.handleOf(module, Module), executorHandle(executor)] as const;
    super(native((addon) => addon.openChunkedRun(...handles, stocks, firstRow, chunkRows)));
    this.#module = module;
    this.#stocks = stocks;
    this.#outputs = module.outputs.map(() => allocate(module.dtype, chunkRows * stocks));
  }

  /** The outputs for the next rows, in the module's order. The next call overwrites them. */
  advance(columns: ReadonlyMap<string, FloatArray>, rows: number): FloatArray[] {
    const Values = ARRAY_TYPES[this.#module.dtype];
    const inputs = this.#module.inputs.map((name) => {
      const values = columns.get(name) as FloatArray;
      return values instanceof Values ? values : new Values(values);
    });
    const outputs = this.#outputs.map((values) => values.subarray(0, rows * this.#stocks));
    native((addon) => addon.runChunk(NativeObject.handleOf(this, ChunkedRun), rows, inputs, outputs));
    return outputs;
  }
}
