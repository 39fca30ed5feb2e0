import type { Dtype, FloatArray } from '../types.js';
import type { NativeHandle } from './handle.js';

/** What native/addon/comparisons.cpp exports. */
export interface ComparisonCalls {
  openRankedRows(
    executor: NativeHandle,
    dtype: Dtype,
    stocks: number,
    series: number,
    capacity: number,
    ranked: boolean,
  ): NativeHandle;
  takeRows(ranked: NativeHandle, rows: number, series: readonly FloatArray[], eligible: Uint8Array | undefined): void;
  correlateRows(ranked: NativeHandle, pairs: Int32Array, minStocks: number, out: Float64Array): void;
  openScoring(
    executor: NativeHandle,
    dtype: Dtype,
    stocks: number,
    factors: number,
    minStocks: number,
    quantiles: number,
    pearson: boolean,
    ranked: boolean,
    lagged: boolean,
    skipsUnscored: boolean,
    rough: boolean,
  ): NativeHandle;
  scoreRows(
    scoring: NativeHandle,
    rows: number,
    factors: readonly FloatArray[],
    eligible: Uint8Array,
    labels: NativeHandle | undefined,
    firstLabelRow: number,
    out: Float64Array,
    outRows: number,
    firstOutRow: number,
  ): void;
}
