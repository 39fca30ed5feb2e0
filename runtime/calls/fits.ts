import type { FloatArray } from '../types.js';
import type { NativeHandle } from './handle.js';

/** What native/addon/fits.cpp exports. */
export interface FitCalls {
  sumRowProducts(
    executor: NativeHandle,
    series: readonly FloatArray[],
    stocks: number,
    rows: number,
    out: Float64Array,
  ): void;
  sumWeightedSeries(
    executor: NativeHandle,
    series: readonly FloatArray[],
    weights: Float64Array,
    out: FloatArray,
  ): void;
  findSeriesMedians(executor: NativeHandle, series: readonly FloatArray[], eligible: Uint8Array): number[];
}
