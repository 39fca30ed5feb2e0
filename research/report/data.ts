// What the builder puts in the page, and the page's script reads.
import type { RiskFigures } from '../statistics.js';
import type { FactorResult } from '../summary.js';

/** Null is missing. */
export type Series = readonly (number | null)[];

export interface HorizonCharts {
  /** At each of the report's `times`. */
  readonly cumulativeIc: Series;
  readonly cumulativeRankIc: Series;
  /** For each of its `months`. */
  readonly monthlyRankIc: Series;
}

export interface ReportFactor {
  /** For each horizon. */
  readonly results: readonly FactorResult[];
  charts?: readonly HorizonCharts[];
  equity?: { readonly beforeCosts: Series; readonly afterCosts: Series; readonly risk: RiskFigures };
}

export interface ReportData {
  readonly summary: string;
  readonly labels: readonly { readonly horizon: number; readonly formula: string }[];
  readonly times: readonly string[];
  readonly months: readonly string[];
  readonly factors: readonly ReportFactor[];
  readonly benchmark?: { readonly name: string; readonly values: Series; readonly rules: string };
}
