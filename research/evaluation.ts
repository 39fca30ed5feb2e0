import type { Progress } from '../panel/dataset.js';
import type { DataOptions } from '../panel/market/options.js';
import { timeFormatter } from '../panel/time.js';
import { checkChoice, checkWhole } from '../runtime/arguments.js';
import { FactorcError } from '../runtime/errors.js';
import type { FloatArray } from '../runtime/types.js';
import type { EngineOptions } from './factor-values.js';
import type { Candidate } from './factors.js';
import { type Label, labelValues } from './labels.js';
import type { Market } from './market.js';
import { checkMinStocks } from './row-correlation.js';
import { correlateCandidates, MAX_CORRELATED, type Scores, scoreCandidates } from './score.js';
import { type Figure, figure } from './statistics.js';
import { type FactorResult, failedResult, summarize } from './summary.js';

export interface FigureOptions {
  /** From 2 to 100. The default is 5. */
  readonly quantiles?: number;
  /** The fewest stocks with both a value and a label that give a row an IC. The default is 3. */
  readonly minStocks?: number;
  /** Also gives the correlation between the factors, of which there may be 500. */
  readonly correlation?: boolean;
  /** Also gives each row's IC and rank IC. */
  readonly daily?: boolean;
}

export interface Evaluation {
  readonly start: string;
  readonly end: string;
  readonly stocks: number;
  readonly labels: readonly { readonly horizon: number; readonly formula: string }[];
  /** One for each factor and horizon, in the order given. */
  readonly results: readonly FactorResult[];
  /** With the option `daily`. */
  readonly times?: readonly string[];
  /** With the option `correlation`: the mean rank correlation of each two factors that could be computed. */
  readonly correlation?: { readonly names: readonly string[]; readonly values: readonly (readonly Figure[])[] };
}

export interface JudgeOptions extends FigureOptions, EngineOptions, Pick<DataOptions, 'start' | 'end'> {
  readonly progress?: Progress;
  /** Sees each factor's daily figures before they are dropped. */
  readonly onScored?: (results: readonly FactorResult[], scores?: Scores) => void;
}

export function checkFigureOptions(
  { quantiles = 5, minStocks, correlation = false, daily = false }: FigureOptions,
  factors: number,
): { quantiles: number; minStocks: number } {
  for (const [name, value] of Object.entries({ correlation, daily })) checkChoice(name, value, [true, false]);
  if (correlation && factors > MAX_CORRELATED) {
    throw new FactorcError(
      'LIMIT_EXCEEDED',
      `The correlation is given for ${MAX_CORRELATED} factors at most, and there are ${factors}. Choose the best.`,
    );
  }
  return { quantiles: checkWhole('quantiles', quantiles, 2, 100), minStocks: checkMinStocks(minStocks) };
}

/** Scores each candidate against each label. */
export async function judge(
  candidates: readonly Candidate[],
  market: Market,
  labels: readonly Label[],
  options: JudgeOptions,
): Promise<Evaluation> {
  const range = market.range(options);
  const stocks = market.symbols.length;
  const cells = market.eligibleCounts(range).reduce((sum, count) => sum + count);
  const rules = { ...checkFigureOptions(options, candidates.length), cells };
  const values: FloatArray[] = [];
  for (const label of labels) values.push(await labelValues(label, market, options.executor));
  const scoring = { ...options, ...rules, range, labels: values };

  const results: FactorResult[] = [];
  const computed: Candidate[] = [];
  for await (const [candidate, scores] of scoreCandidates(candidates, market, scoring)) {
    const own = labels.map(({ horizon }, index): FactorResult => {
      if (scores instanceof FactorcError) return failedResult(candidate, horizon, scores);
      const paired = scores.byLabel[index];
      const daily = options.daily && {
        ic: Array.from(paired.series('pearson'), figure),
        rankIc: Array.from(paired.series('spearman'), figure),
      };
      return { ...summarize(candidate, horizon, paired, scores.lagged, rules), ...(daily && { daily }) };
    });
    results.push(...own);
    if (!(scores instanceof FactorcError)) computed.push(candidate);
    options.onScored?.(own, scores instanceof FactorcError ? undefined : scores);
  }

  const format = timeFormatter(market.times);
  const matrix = options.correlation ? await correlateCandidates(computed, market, scoring) : undefined;
  return {
    start: format(market.times[range.from]),
    end: format(market.times[range.to - 1]),
    stocks,
    labels: labels.map(({ horizon, text }) => ({ horizon, formula: text })),
    results,
    ...(options.daily && { times: Array.from(market.times.subarray(range.from, range.to), format) }),
    ...(matrix && {
      correlation: { names: computed.map(({ name }) => name), values: matrix.map((row) => row.map(figure)) },
    }),
  };
}
