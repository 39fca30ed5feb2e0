import type { FloatArray } from '../types.js';
import type { NativeHandle } from './handle.js';

/** Texts that lie end to end. Each runs from its bound to the next. */
export type NativeTexts = [bytes: Uint8Array, bounds: Uint32Array];

/** What native/addon/tables.cpp exports. */
export interface TableCalls {
  openChunkedRun(
    module: NativeHandle,
    executor: NativeHandle,
    stocks: number,
    firstRow: number,
    chunkRows: number,
  ): NativeHandle;
  runChunk(run: NativeHandle, rows: number, inputs: FloatArray[], outputs: FloatArray[], present?: Uint8Array): void;
  packColumns(
    executor: NativeHandle,
    columns: FloatArray[],
    cells: Uint32Array | undefined,
    count: number,
    dense: boolean,
    validity: Uint8Array[],
    targets: FloatArray[],
    skipsWhole: boolean,
  ): number[];
  printRows(
    executor: NativeHandle,
    columns: FloatArray[],
    cells: Uint32Array,
    ...rest: [...times: NativeTexts, ...symbols: NativeTexts, pieceRows: number, target: Uint8Array]
  ): number[];
  joinBytes(executor: NativeHandle, pieces: readonly Uint8Array[], target: Uint8Array): void;
  unpackZstd(packed: Uint8Array, target: Uint8Array): boolean;
  useHugePages(bytes: Uint8Array): number;
}
