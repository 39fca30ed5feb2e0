import { native } from './addon.js';
import { type Executor, executorHandle } from './executor.js';
import { NativeObject } from './native-object.js';
import { RankedRows } from './ranked-rows.js';
import type { Dtype, FloatArray } from './types.js';

/** As `PairField` in native/kernels/cross/interface.hpp. The quantiles' means follow. */
export const PAIR_FIELDS = { pairs: 0, valid: 1, pearson: 2, spearman: 3, turnover: 4, quantiles: 5 } as const;

/** What to compute for each row. */
export interface Measures {
  /** Against a label: Pearson's correlation; Spearman's, with any quantiles' means. */
  readonly pearson: boolean;
  readonly ranked: boolean;
  /** Against the factor's previous row: Spearman's, and with quantiles the turnover. */
  readonly lagged: boolean;
  /** 0 for none. */
  readonly quantiles: number;
  /** Pearson's correlation, if it is all that is wanted, may then be good to four digits only. */
  readonly rough?: boolean;
}

export interface ScoringShape extends Measures {
  readonly dtype: Dtype;
  readonly stocks: number;
  readonly factors: number;
  readonly minStocks: number;
  /** A factor's previous row is then the latest that had `minStocks` values. */
  readonly skipsUnscored: boolean;
}

export interface ScoredRows {
  readonly rows: number;
  /** Each starts with the first of the rows. */
  readonly factors: readonly FloatArray[];
  readonly eligible: Uint8Array;
  readonly labels?: { readonly ranked: RankedRows; readonly firstRow: number };
}

/** `figures` is [factor][the previous row, then each label][row][field], with this many rows. */
export interface FigureRows {
  readonly figures: Float64Array;
  readonly rows: number;
  readonly firstRow: number;
}

/** Each row's figures of several factors, over the stocks where both sides are valid. */
export class Scoring extends NativeObject {
  constructor(shape: ScoringShape, executor?: Executor) {
    const { dtype, stocks, factors, minStocks, quantiles, pearson, ranked, lagged, skipsUnscored } = shape;
    const sizes = [stocks, factors, minStocks, quantiles] as const;
    const choices = [pearson, ranked, lagged, skipsUnscored, shape.rough ?? false] as const;
    super(native((addon) => addon.openScoring(executorHandle(executor), dtype, ...sizes, ...choices)));
  }

  /** Takes the next rows. */
  advance({ rows, factors, eligible, labels }: ScoredRows, out: FigureRows): void {
    const own = NativeObject.handleOf(this, Scoring);
    const against = [labels && NativeObject.handleOf(labels.ranked, RankedRows), labels?.firstRow ?? 0] as const;
    native((addon) => addon.scoreRows(own, rows, factors, eligible, ...against, out.figures, out.rows, out.firstRow));
  }
}
