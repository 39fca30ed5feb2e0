// The one scorer. The command line, the library and the service differ only in its settings.
import type { Progress, RowRange } from '../../panel/dataset.js';
import { pickStocks } from '../../panel/grid.js';
import { Comparison, PAIR_FIELDS } from '../../runtime/comparison.js';
import { FactorcError } from '../../runtime/errors.js';
import type { FloatArray } from '../../runtime/types.js';
import type { LimitRules } from '../exchange/limits.js';
import type { EngineOptions } from '../factor-values.js';
import { factorChunks } from '../factor-values.js';
import type { Candidate } from '../factors.js';
import { attempt, inputsOfCandidate } from '../factors.js';
import type { Market } from '../market.js';
import type { Venue } from '../venue.js';
import type { Scores, SliceScores } from './daily-figures.js';
import { DailyFigures } from './daily-figures.js';
import type { ExposureValues } from './exposures.js';
import type { Slice } from './groups.js';
import { countsIn } from './groups.js';
import type { Label } from './labels.js';
import { labelValues } from './labels.js';
import { neutralize } from './neutralize.js';
import type { SummaryRules } from './summary.js';

/** Factors are computed in batches of this many: enough to share their common parts, and few enough for the cache. */
const BATCH_SIZE = 64;
/** With groups, a batch is smaller where its daily figures would take more. */
const BATCH_BYTES = 256 * 2 ** 20;
/** By how much the search for the last scored row before the range grows at each try. */
const SEARCH_GROWTH = 32;

export interface ScoreSettings {
  readonly range: RowRange;
  readonly labels: readonly Label[];
  /** For the labels, under the market's rules. */
  readonly limits: LimitRules;
  readonly minStocks: number;
  /** 0 for none. */
  readonly quantiles: number;
  /** The fewest stocks that two rows must share for an autocorrelation, where that is more than `minStocks`. */
  readonly minRepeated?: number;
  readonly exposures?: readonly ExposureValues[];
  readonly groups?: readonly Slice[];
}

type Chunks = AsyncGenerator<{ firstRow: number; values: FloatArray[] }>;

/** The candidates' values as they are judged and traded. Each chunk is overwritten by the next. */
export async function* scoreChunks(
  candidates: readonly Candidate[],
  market: Market,
  range: RowRange,
  engine: EngineOptions,
  exposures: readonly ExposureValues[] = [],
): Chunks {
  for await (const { firstRow, values } of factorChunks(candidates, market, range, engine))
    yield { firstRow, values: exposures.length > 0 ? neutralize(values, firstRow, exposures, market) : values };
}

/** Why a candidate cannot be computed on this market, if it cannot. */
export function faultOf(candidate: Candidate, market: Market): FactorcError | undefined {
  return candidate.error ?? attempt(() => market.lack(inputsOfCandidate(candidate)));
}

export class Scorer {
  readonly settings: ScoreSettings;
  readonly summaryRules: SummaryRules;
  /** The whole market, and then each group. */
  readonly slices: readonly Slice[];
  private readonly venue: Venue;
  private readonly engine: EngineOptions;
  /** Each label at each of its shifts. */
  private readonly targets: readonly FloatArray[];

  private constructor(venue: Venue, settings: ScoreSettings, engine: EngineOptions, targets: readonly FloatArray[]) {
    const { symbols, eligible } = venue.market;
    this.venue = venue;
    this.settings = settings;
    this.engine = engine;
    this.targets = targets;
    this.slices = [{ name: '', eligible }, ...(settings.groups ?? [])];
    this.summaryRules = {
      minStocks: settings.minStocks,
      quantiles: settings.quantiles,
      slices: this.slices.map(({ name, stocks = symbols, eligible }) => ({
        name,
        cells: countsIn(eligible, stocks.length, settings.range),
      })),
    };
  }

  static async open(venue: Venue, settings: ScoreSettings, engine: EngineOptions): Promise<Scorer> {
    const targets: FloatArray[] = [];
    for (const label of settings.labels) {
      const values = await labelValues(label, venue, settings.limits, engine.executor);
      targets.push(...(label.shifts ?? [0]).map((rows) => values.subarray(rows * venue.market.symbols.length)));
    }
    return new Scorer(venue, settings, engine, targets);
  }

  /** Each candidate's daily figures, or its error, in order. */
  async *score<C extends Candidate>(
    candidates: readonly C[],
    progress?: Progress,
  ): AsyncGenerator<[C, Scores | FactorcError]> {
    const { range, quantiles } = this.settings;
    const bytes =
      this.slices.length *
      (this.targets.length + 1) *
      (range.to - range.from) *
      8 *
      (PAIR_FIELDS.quantiles + quantiles);
    const size = Math.min(Math.ceil(BATCH_BYTES / bytes), BATCH_SIZE);
    for (let first = 0; first < candidates.length; first += size) {
      progress?.('Scoring', first / candidates.length);
      const batch = candidates.slice(first, first + size);
      const faults = batch.map((candidate) => faultOf(candidate, this.venue.market));
      const scores = await this.scoreApart(batch.filter((_, index) => !faults[index]));
      for (const [index, candidate] of batch.entries())
        yield [candidate, faults[index] ?? (scores.shift() as Scores | FactorcError)];
    }
  }

  /** The mean over the rows of each two candidates' rank correlation; NaN where there is none. */
  async correlate(candidates: readonly Candidate[], progress?: Progress): Promise<number[][]> {
    const { range, minStocks } = this.settings;
    const {
      dtype,
      symbols: { length: stocks },
      eligible,
    } = this.venue.market;
    const pairs = candidates.flatMap((_, x) => candidates.slice(0, x).map((_, y) => [x, y] as const));
    const [sums, counts] = [new Float64Array(pairs.length), new Float64Array(pairs.length)];
    const matrix = candidates.map(() => candidates.map(() => 1));
    if (pairs.length === 0) return matrix;
    const comparison = new Comparison(
      { dtype, stocks, series: candidates.length, pairs, minStocks, quantiles: 0 },
      this.engine.executor,
    );
    try {
      for await (const { firstRow, values } of this.chunks(candidates, range)) {
        progress?.('Correlating', (firstRow - range.from) / (range.to - range.from));
        comparison.advance(values, eligible.subarray(firstRow * stocks), (pair, _, figures) => {
          for (let at: number = PAIR_FIELDS.spearman; at < figures.length; at += PAIR_FIELDS.quantiles) {
            sums[pair] += figures[at] || 0;
            counts[pair] += Number(!Number.isNaN(figures[at]));
          }
        });
      }
    } finally {
      comparison.dispose();
    }
    for (const [pair, [x, y]] of pairs.entries()) matrix[x][y] = matrix[y][x] = sums[pair] / counts[pair];
    return matrix;
  }

  private chunks(candidates: readonly Candidate[], range: RowRange): Chunks {
    return scoreChunks(candidates, this.venue.market, range, this.engine, this.settings.exposures);
  }

  /** Halves a batch that fails until the factor at fault stands alone. */
  private async scoreApart(batch: readonly Candidate[]): Promise<(Scores | FactorcError)[]> {
    try {
      // The first row's turnover needs the scored row before it, which is mostly the very last.
      for (let earlier = 1; batch.length > 0; earlier *= SEARCH_GROWTH) {
        const scores = await this.scoreFrom(batch, Math.max(this.settings.range.from - earlier, 0));
        if (scores) return scores;
      }
      return [];
    } catch (error) {
      const isOwnFault =
        error instanceof FactorcError &&
        ['LIMIT_EXCEEDED', 'OUT_OF_MEMORY', 'NEEDS_COMPILER', 'BUILD_FAILED'].includes(error.code);
      if (!isOwnFault) throw error;
      if (batch.length === 1) return [error];
      const half = batch.length >> 1;
      return [...(await this.scoreApart(batch.slice(0, half))), ...(await this.scoreApart(batch.slice(half)))];
    }
  }

  /** Undefined if it must start earlier, because a factor has no scored row from `from` up to the range. */
  private async scoreFrom(batch: readonly Candidate[], from: number): Promise<Scores[] | undefined> {
    const { range, minStocks, quantiles } = this.settings;
    const {
      dtype,
      symbols: { length: width },
    } = this.venue.market;
    const { targets, slices } = this;
    const skipsUnscored = this.venue.rules === 'market';
    const pairs = batch.flatMap((_, factor) =>
      [factor, ...targets.map((_, target) => batch.length + target)].map((other) => [factor, other] as const),
    );
    const shape = { dtype, series: batch.length + targets.length, pairs, minStocks, quantiles, skipsUnscored };
    const figures = slices.map(() => pairs.map(() => new DailyFigures(range.to - range.from, quantiles)));
    const hasEarlier = slices.map(() => batch.map(() => from === 0 || !skipsUnscored));
    const comparisons: Comparison[] = [];
    try {
      for (const { stocks } of slices)
        comparisons.push(new Comparison({ ...shape, stocks: stocks?.length ?? width }, this.engine.executor));
      for await (const { firstRow, values } of this.chunks(batch, { from, to: range.to })) {
        const series = [
          ...values,
          ...targets.map((target) => target.subarray(firstRow * width, firstRow * width + values[0].length)),
        ];
        for (const [slice, { stocks, eligible }] of slices.entries()) {
          const own = stocks ? series.map((each) => pickStocks(each, width, stocks)) : series;
          comparisons[slice].advance(
            own,
            eligible.subarray(firstRow * (stocks?.length ?? width)),
            (pair, row, some) => {
              const [place, fields] = [firstRow + row - range.from, PAIR_FIELDS.quantiles + quantiles];
              figures[slice][pair].set(place, some);
              for (let at = PAIR_FIELDS.valid; at < Math.min(-place * fields, some.length); at += fields)
                hasEarlier[slice][pairs[pair][0]] ||= some[at] >= minStocks;
            },
          );
        }
        const hasReachedRange = firstRow + values[0].length / width >= range.from;
        const isWanting = (own: readonly boolean[], slice: number): boolean =>
          own.includes(false) && (slices[slice].stocks?.length ?? width) >= minStocks;
        if (hasReachedRange && hasEarlier.some(isWanting)) return undefined;
      }
    } finally {
      for (const comparison of comparisons) comparison.dispose();
    }
    return batch.map(() => figures.map((own) => this.sliceScoresOf(own.splice(0, targets.length + 1))));
  }

  private sliceScoresOf([lagged, ...byTarget]: DailyFigures[]): SliceScores {
    const byLabel = this.settings.labels.map(({ shifts = [0] }) => {
      const [first, ...later] = byTarget.splice(0, shifts.length);
      return first.averageWith(later);
    });
    return { lagged: lagged.requirePairs(this.settings.minRepeated ?? 0), byLabel };
  }
}
