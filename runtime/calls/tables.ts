import type { FloatArray } from '../types.js';
import type { NativeHandle } from './handle.js';

/** What native/addon/tables.cpp exports. */
export interface TableCalls {
  openChunkedRun(
    module: NativeHandle,
    executor: NativeHandle,
    stocks: number,
    firstRow: number,
    chunkRows: number,
  ): NativeHandle;
  runChunk(run: NativeHandle, rows: number, inputs: FloatArray[], outputs: FloatArray[]): void;
  packColumns(
    executor: NativeHandle,
    columns: FloatArray[],
    cells: Uint32Array | undefined,
    count: number,
    dense: boolean,
    validity: Uint8Array[],
    targets: FloatArray[],
  ): number[];
}
