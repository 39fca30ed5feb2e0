import type { ErrorCode, FactorcError } from '../runtime/errors.js';
import type { Candidate } from './factors.js';
import type { DailyFigures } from './score.js';
import { type Figure, figure, momentsOf, neweyWestT } from './statistics.js';

/** One factor at one horizon. docs/evaluation.md defines each figure. */
export interface FactorResult {
  readonly name: string;
  readonly formula?: string;
  readonly horizon: number;
  /** The rows that have an IC. */
  readonly rows: number;
  readonly ic: Figure;
  readonly rankIc: Figure;
  readonly icir: Figure;
  readonly rankIcir: Figure;
  readonly winRate: Figure;
  readonly rankWinRate: Figure;
  readonly tStat: Figure;
  readonly rankTStat: Figure;
  readonly coverage: Figure;
  readonly turnover: Figure;
  readonly autocorrelation: Figure;
  /** The lowest quantile first. */
  readonly quantileReturns: readonly Figure[];
  readonly longShort: Figure;
  /** Why figures are missing. */
  readonly reason?: string;
  /** Set if the factor could not be computed; `reason` is then the message. */
  readonly errorCode?: ErrorCode;
  /** With the option `daily`: a figure for each of the evaluation's `times`. */
  readonly daily?: { readonly ic: readonly Figure[]; readonly rankIc: readonly Figure[] };
}

export interface SummaryRules {
  readonly minStocks: number;
  readonly quantiles: number;
  /** How many cells of the range could have a value. */
  readonly cells: number;
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);
const meanOf = (values: Float64Array): Figure => figure(momentsOf(values).mean);

function describeSeries(values: Float64Array, horizon: number): [mean: Figure, ratio: Figure, wins: Figure, t: Figure] {
  const { count, mean, deviation } = momentsOf(values);
  const wins = values.reduce((sum, value) => sum + Number(value > 0), 0);
  // A deviation at the level of rounding would make a perfect factor's ratio arbitrary.
  const varies = deviation > 1e-12;
  return [
    figure(mean),
    varies ? mean / deviation : null,
    figure(wins / count),
    varies ? figure(neweyWestT(values, horizon)) : null,
  ];
}

/** Each row's highest quantile that has stocks, less its lowest. */
function spreadOf(quantiles: readonly Float64Array[]): Float64Array {
  return quantiles[0].map((_, row) => {
    const isFilled = (means: Float64Array): boolean => !Number.isNaN(means[row]);
    const [low, high] = [quantiles.find(isFilled), quantiles.findLast(isFilled)];
    return low && high && low !== high ? high[row] - low[row] : Number.NaN;
  });
}

function explain(
  result: FactorResult,
  paired: DailyFigures,
  { minStocks, quantiles }: SummaryRules,
): string | undefined {
  const most = (field: 'valid' | 'pairs'): number => paired.series(field).reduce((a, b) => Math.max(a, b), 0);
  if (result.rows === 0) {
    if (most('valid') === 0) return 'the factor is missing everywhere';
    if (most('valid') < minStocks) return `too few stocks: no row has ${minStocks} with a value`;
    if (most('pairs') < minStocks)
      return `too few stocks: no row has ${minStocks} with both a value and a label; the horizon may reach past the data`;
    return `the ${result.autocorrelation === null ? 'factor' : 'label'} is constant across the stocks in every row`;
  }
  if (result.rankIcir === null || result.icir === null)
    return result.rows === 1 ? 'only one row has an IC' : 'the IC is the same in every row';
  if (result.tStat === null) return `${result.rows} rows are too few for a t-statistic at this horizon`;
  return result.longShort === null ? `too few stocks for ${quantiles} quantiles` : undefined;
}

export function summarize(
  { name, formula }: Candidate,
  horizon: number,
  paired: DailyFigures,
  lagged: DailyFigures,
  rules: SummaryRules,
): FactorResult {
  const [ic, icir, winRate, tStat] = describeSeries(paired.series('pearson'), horizon);
  const ranked = paired.series('spearman');
  const [rankIc, rankIcir, rankWinRate, rankTStat] = describeSeries(ranked, horizon);
  const quantiles = Array.from({ length: rules.quantiles }, (_, quantile) => paired.series('quantiles', quantile));
  const result = {
    name,
    formula,
    horizon,
    rows: momentsOf(ranked).count,
    ic,
    rankIc,
    icir,
    rankIcir,
    winRate,
    rankWinRate,
    tStat,
    rankTStat,
    coverage: figure(total(lagged.series('valid')) / rules.cells),
    turnover: meanOf(lagged.series('turnover')),
    autocorrelation: meanOf(lagged.series('spearman')),
    quantileReturns: quantiles.map(meanOf),
    longShort: meanOf(spreadOf(quantiles)),
  };
  const reason = explain(result, paired, rules);
  return reason === undefined ? result : { ...result, reason };
}

export const FIGURE_NAMES = [
  'ic',
  'rankIc',
  'icir',
  'rankIcir',
  'winRate',
  'rankWinRate',
  'tStat',
  'rankTStat',
  'coverage',
  'turnover',
  'autocorrelation',
  'longShort',
] as const;

export function failedResult({ name, formula }: Candidate, horizon: number, error: FactorcError): FactorResult {
  const figures = Object.fromEntries(FIGURE_NAMES.map((key) => [key, null])) as Record<
    (typeof FIGURE_NAMES)[number],
    null
  >;
  return {
    name,
    formula,
    horizon,
    rows: 0,
    ...figures,
    quantileReturns: [],
    reason: error.message,
    errorCode: error.code,
  };
}

/** By horizon, then from the highest rank IC down. */
export function ranked<T extends Pick<FactorResult, 'horizon' | 'rankIc'>>(results: readonly T[]): T[] {
  return results.toSorted((a, b) => a.horizon - b.horizon || (b.rankIc ?? -2) - (a.rankIc ?? -2));
}
