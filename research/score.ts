import type { Progress, RowRange } from '../panel/dataset.js';
import { Comparison, PAIR_FIELDS } from '../runtime/comparison.js';
import { FactorcError } from '../runtime/errors.js';
import type { FloatArray } from '../runtime/types.js';
import { type EngineOptions, factorChunks } from './factor-values.js';
import { attempt, type Candidate, inputsOfCandidate } from './factors.js';
import type { Market } from './market.js';

/** Factors are computed in groups of this many: enough to share their common parts, and few enough for the cache. */
const GROUP_SIZE = 64;

export interface ScoreOptions extends EngineOptions {
  readonly range: RowRange;
  readonly labels: readonly FloatArray[];
  readonly minStocks: number;
  readonly quantiles: number;
  readonly progress?: Progress;
}

/** One pair's figures for each row of the range. */
export class DailyFigures {
  private readonly fields: number;
  readonly figures: Float64Array;

  constructor(rows: number, quantiles: number) {
    this.fields = PAIR_FIELDS.quantiles + quantiles;
    this.figures = new Float64Array(rows * this.fields);
  }

  /** Rows before the first are dropped. */
  set(firstRow: number, figures: Float64Array): void {
    this.figures.set(figures.subarray(Math.max(-firstRow, 0) * this.fields), Math.max(firstRow, 0) * this.fields);
  }

  series(field: keyof typeof PAIR_FIELDS, offset = 0): Float64Array {
    const values = new Float64Array(this.figures.length / this.fields);
    for (let row = 0; row < values.length; row++)
      values[row] = this.figures[row * this.fields + PAIR_FIELDS[field] + offset];
    return values;
  }
}

/** A factor against its own previous row, and against each label. */
export interface Scores {
  readonly lagged: DailyFigures;
  readonly byLabel: readonly DailyFigures[];
}

async function scoreGroup(group: readonly Candidate[], market: Market, options: ScoreOptions): Promise<Scores[]> {
  const { range, labels, minStocks, quantiles } = options;
  const stocks = market.symbols.length;
  const pairs = group.flatMap((_, factor) =>
    [factor, ...labels.map((_, label) => group.length + label)].map((other) => [factor, other] as const),
  );
  const figures = pairs.map(() => new DailyFigures(range.to - range.from, quantiles));
  const comparison = new Comparison(
    { dtype: market.dtype, stocks, series: group.length + labels.length, pairs, minStocks, quantiles },
    options.executor,
  );
  try {
    // The first row's turnover needs the row before it.
    for await (const { firstRow, values } of factorChunks(
      group,
      market,
      { ...range, from: Math.max(range.from - 1, 0) },
      options,
    )) {
      const [from, to] = [firstRow * stocks, firstRow * stocks + values[0].length];
      const series = [...values, ...labels.map((label) => label.subarray(from, to))];
      comparison.advance(series, market.eligible.subarray(from, to), (pair, row, some) =>
        figures[pair].set(firstRow + row - range.from, some),
      );
    }
  } finally {
    comparison.dispose();
  }
  return group.map(() => {
    const [lagged, ...byLabel] = figures.splice(0, labels.length + 1);
    return { lagged, byLabel };
  });
}

/** Halves a group that fails until the factor at fault stands alone. */
async function scoreApart(
  group: readonly Candidate[],
  market: Market,
  options: ScoreOptions,
): Promise<(Scores | FactorcError)[]> {
  try {
    return group.length === 0 ? [] : await scoreGroup(group, market, options);
  } catch (error) {
    const isOwnFault =
      error instanceof FactorcError &&
      ['LIMIT_EXCEEDED', 'OUT_OF_MEMORY', 'NEEDS_COMPILER', 'BUILD_FAILED'].includes(error.code);
    if (!isOwnFault) throw error;
    if (group.length === 1) return [error];
    const half = group.length >> 1;
    return [
      ...(await scoreApart(group.slice(0, half), market, options)),
      ...(await scoreApart(group.slice(half), market, options)),
    ];
  }
}

/** Why a candidate cannot be computed on this market, if it cannot. */
export function faultOf(candidate: Candidate, market: Market): FactorcError | undefined {
  return candidate.error ?? attempt(() => market.lack(inputsOfCandidate(candidate)));
}

/** Each candidate's daily figures, or its error, in order. */
export async function* scoreCandidates(
  candidates: readonly Candidate[],
  market: Market,
  options: ScoreOptions,
): AsyncGenerator<[Candidate, Scores | FactorcError]> {
  for (let first = 0; first < candidates.length; first += GROUP_SIZE) {
    options.progress?.('Scoring', first / candidates.length);
    const group = candidates.slice(first, first + GROUP_SIZE);
    const faults = group.map((candidate) => faultOf(candidate, market));
    const scores = await scoreApart(
      group.filter((_, index) => !faults[index]),
      market,
      options,
    );
    for (const [index, candidate] of group.entries())
      yield [candidate, faults[index] ?? (scores.shift() as Scores | FactorcError)];
  }
}

export const MAX_CORRELATED = 500;

/** The mean over the rows of each two candidates' rank correlation; NaN where there is none. */
export async function correlateCandidates(
  candidates: readonly Candidate[],
  market: Market,
  options: ScoreOptions,
): Promise<number[][]> {
  const stocks = market.symbols.length;
  const pairs = candidates.flatMap((_, x) => candidates.slice(0, x).map((_, y) => [x, y] as const));
  const [sums, counts] = [new Float64Array(pairs.length), new Float64Array(pairs.length)];
  if (pairs.length > 0) {
    const comparison = new Comparison(
      { dtype: market.dtype, stocks, series: candidates.length, pairs, minStocks: options.minStocks, quantiles: 0 },
      options.executor,
    );
    try {
      for await (const { firstRow, values } of factorChunks(candidates, market, options.range, options)) {
        options.progress?.('Correlating', (firstRow - options.range.from) / (options.range.to - options.range.from));
        comparison.advance(
          values,
          market.eligible.subarray(firstRow * stocks, firstRow * stocks + values[0].length),
          (pair, _, figures) => {
            for (let at: number = PAIR_FIELDS.spearman; at < figures.length; at += PAIR_FIELDS.quantiles) {
              sums[pair] += figures[at] || 0;
              counts[pair] += Number(!Number.isNaN(figures[at]));
            }
          },
        );
      }
    } finally {
      comparison.dispose();
    }
  }
  const matrix = candidates.map(() => candidates.map(() => 1));
  for (const [pair, [x, y]] of pairs.entries()) matrix[x][y] = matrix[y][x] = sums[pair] / counts[pair];
  return matrix;
}
