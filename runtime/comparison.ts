import { native } from './addon.js';
import { type Executor, executorHandle } from './executor.js';
import { NativeObject } from './native-object.js';
import type { Dtype, FloatArray } from './types.js';

/** As `PairField` in native/kernels/cross/interface.hpp. The quantiles' means follow. */
export const PAIR_FIELDS = { pairs: 0, valid: 1, pearson: 2, spearman: 3, turnover: 4, quantiles: 5 } as const;

export interface ComparisonShape {
  readonly dtype: Dtype;
  readonly stocks: number;
  readonly series: number;
  /** Places among the series. One that is paired with itself is compared with its previous row. */
  readonly pairs: readonly (readonly [x: number, y: number])[];
  readonly minStocks: number;
  readonly quantiles: number;
  /** A series' previous row is then the latest that had `minStocks` values. */
  readonly skipsUnscored?: boolean;
}

/** The ranks of a tile should stay in the cache while its pairs are compared. */
const TILE_BYTES = 8 * 2 ** 20;

/** Row-by-row statistics of pairs of series, each over the stocks where both are valid. */
export class Comparison extends NativeObject {
  readonly #stocks: number;
  readonly #tileRows: number;
  readonly #pairs: number;
  readonly #fields: number;
  readonly #out: Float64Array;

  constructor(shape: ComparisonShape, executor?: Executor) {
    const { dtype, stocks, series, pairs, minStocks, quantiles } = shape;
    const fields = PAIR_FIELDS.quantiles + quantiles;
    const rowBytes = 8 * (series * stocks + pairs.length * fields);
    const tileRows = 16 * Math.min(Math.max(Math.floor(TILE_BYTES / rowBytes / 16), 1), 16);
    const places = Int32Array.from(pairs.flat());
    super(
      native((addon) =>
        addon.openComparison(
          executorHandle(executor),
          dtype,
          stocks,
          series,
          tileRows,
          minStocks,
          quantiles,
          places,
          shape.skipsUnscored ? 1 : 0,
        ),
      ),
    );
    this.#stocks = stocks;
    this.#tileRows = tileRows;
    this.#pairs = pairs.length;
    this.#fields = fields;
    this.#out = new Float64Array(pairs.length * tileRows * fields);
  }

  /** Takes the next rows. `visit` gets each pair's figures for some rows, as `[row * fields + field]`, until the next call. */
  advance(
    series: readonly FloatArray[],
    eligible: Uint8Array | undefined,
    visit: (pair: number, firstRow: number, figures: Float64Array) => void,
  ): void {
    const total = series[0].length / this.#stocks;
    for (let first = 0; first < total; first += this.#tileRows) {
      const rows = Math.min(this.#tileRows, total - first);
      const [from, to] = [first * this.#stocks, (first + rows) * this.#stocks];
      const tile = series.map((values) => values.subarray(from, to));
      native((addon) =>
        addon.compareRows(NativeObject.handleOf(this, Comparison), rows, tile, eligible?.subarray(from, to), this.#out),
      );
      const size = rows * this.#fields;
      for (let pair = 0; pair < this.#pairs; pair++)
        visit(pair, first, this.#out.subarray(pair * size, (pair + 1) * size));
    }
  }
}
