import type { Dtype, FloatArray } from '../types.js';
import type { NativeHandle } from './handle.js';

/** What native/addon/comparisons.cpp exports. */
export interface ComparisonCalls {
  openComparison(
    executor: NativeHandle,
    dtype: Dtype,
    stocks: number,
    series: number,
    tileRows: number,
    minStocks: number,
    quantiles: number,
    pairs: Int32Array,
    skipsUnscored: 0 | 1,
  ): NativeHandle;
  compareRows(
    comparison: NativeHandle,
    rows: number,
    series: readonly FloatArray[],
    eligible: Uint8Array | undefined,
    out: Float64Array,
  ): void;
}
