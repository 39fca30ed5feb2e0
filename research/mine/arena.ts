// Scores a search's formulas on the training rows, and its pools on either period.
import { Input, Output } from '../../compiler/graph/builder.js';
import type { RowRange } from '../../panel/dataset.js';
import { allocate } from '../../runtime/batch.js';
import { FactorcError } from '../../runtime/errors.js';
import type { FloatArray } from '../../runtime/types.js';
import { type EngineOptions, factorChunks } from '../factor-values.js';
import type { Candidate } from '../factors.js';
import { samplesOf } from '../fit/features.js';
import { addTo, Products, productsByRow, roomForProducts } from '../fit/sums.js';
import type { SliceScores } from '../scoring/daily-figures.js';
import { Scorer } from '../scoring/scorer.js';
import { type Assessment, type Fitness, meanAndError } from './fitness.js';
import type { Member, Spelling } from './members.js';
import { signatureOf } from './signature.js';
import { countByRow, FEWEST_STOCKS, type Territory } from './territory.js';

/** In so many of the rows a factor must have values for half of the stocks, and vary among them. */
const LEAST_GOOD_ROWS = 2 / 3;
/** A row in which so many stocks have one value is as good as flat. */
const MOST_TIES = 0.9;
const SAMPLED_ROWS = 9;
/** The least share of a factor's variance that counts as new, so that a near copy's sure but tiny gain is no gain. */
const LEAST_NEW = 0.02;

/** No formula can spell it. */
const POOL = '(pool)';
export const FLAT = 'mostly flat';

export interface Measurement extends Assessment {
  /** The standard error of its IC. */
  readonly icError: number;
  /** The t-statistic of the IC that it has beyond the pool's score. */
  readonly gain: number;
  /** Of its ICs, and of those beyond the pool's. They are made on demand. */
  readonly signatures: () => readonly [own: Int8Array, beyond: Int8Array];
}

/** Mean correlations within the rows. The label comes after the formulas. */
export interface Likeness {
  readonly of: (a: number, b: number) => number;
  readonly label: number;
  readonly isFlat: (formula: number) => boolean;
}

function isMostlyTied(values: FloatArray, labels: FloatArray): boolean {
  const sorted = values.filter((_, stock) => !Number.isNaN(labels[stock])).sort();
  const span = Math.ceil(MOST_TIES * sorted.length) - 1;
  return sorted.some((value, place) => value === sorted[place + span]);
}

export class Arena {
  readonly territory: Territory;
  readonly fitness: Fitness;
  readonly spelling: Spelling;
  readonly #engine: EngineOptions;
  /** For each row up to the end, how many stocks have a label, and how many are in the market. */
  readonly #labelled: Float64Array;
  readonly #listed: Float64Array;
  readonly #score: FloatArray;
  #scorer: Scorer;
  #poolIc: number | undefined;

  constructor(territory: Territory, fitness: Fitness, spelling: Spelling, engine: EngineOptions) {
    const { market, labels, train, validation } = territory;
    const [stocks, rows] = [market.symbols.length, { from: 0, to: validation.to }];
    this.territory = territory;
    this.fitness = fitness;
    this.spelling = spelling;
    this.#engine = engine;
    this.#labelled = countByRow(labels, stocks, rows);
    this.#listed = this.#labelled.map((_, row) =>
      market.eligible.subarray(row * stocks, (row + 1) * stocks).reduce((count, is) => count + is, 0),
    );
    this.#score = allocate(market.dtype, labels.length);
    this.#scorer = this.#open(train, [labels]);
  }

  dispose(): void {
    this.#scorer.dispose();
  }

  /** Makes this the pool that gains are measured against. Gives its fitness in training and in validation. */
  async aim(members: readonly Member[]): Promise<[number, number]> {
    const { market, labels, train, validation } = this.territory;
    const rows = { from: train.from, to: validation.to };
    for await (const { firstRow, values } of factorChunks([this.spelling.score(members)], market, rows, this.#engine))
      this.#score.set(values[0], firstRow * market.symbols.length);
    const [early, late] = [await this.#scoresOfPool(train), await this.#scoresOfPool(validation)];
    this.#scorer.dispose();
    this.#scorer = this.#open(train, [labels, this.#score]);
    this.#poolIc = meanAndError(this.#ics(early, train), 1).mean;
    return [this.#assess(early, train).fitness, this.#assess(late, validation).fitness];
  }

  /** For each candidate its figures, or why it is no factor. */
  async measure(candidates: readonly Candidate[]): Promise<(Measurement | string)[]> {
    const results: (Measurement | string)[] = [];
    for await (const [, outcome] of this.#scorer.score(candidates, { measures: this.fitness.measures }))
      results.push(
        outcome instanceof FactorcError ? outcome.message : (this.#faultOf(outcome[0]) ?? this.#measured(outcome[0])),
      );
    return results;
  }

  /** Each pool's fitness. */
  async judge(pools: readonly (readonly Member[])[], rows: RowRange): Promise<Assessment[]> {
    const scores = await this.#scoresOf(
      pools.map((members) => this.spelling.score(members)),
      rows,
    );
    return scores.map((each) => this.#assess(each, rows));
  }

  /** Every row counts the same, however many stocks it has. */
  async compare(formulas: readonly string[], rows: RowRange): Promise<Likeness> {
    const { market, labels } = this.territory;
    const features = this.spelling.features(formulas);
    const samples = samplesOf(features, labels, this.fitness.isRanked ? 'rank' : 'zscore', market, this.#engine);
    const [stocks, room] = [market.symbols.length, roomForProducts(formulas.length)];
    const sums = new Products(formulas.length, new Float64Array(Products.lengthFor(formulas.length)));
    const usable = Array.from(this.#labelled.keys()).filter(
      (row) => row >= rows.from && row < rows.to && this.#labelled[row] >= FEWEST_STOCKS,
    );
    const sampled = new Set(usable.filter((_, place) => (place + 1) % Math.ceil(usable.length / SAMPLED_ROWS) === 0));
    const flatRows = formulas.map(() => 0);
    for await (const { firstRow, values } of samples(rows)) {
      let row = firstRow;
      for (const products of productsByRow(values, stocks, room, this.#engine.executor)) {
        const { samples: count, values: terms } = products;
        if (count >= FEWEST_STOCKS) addTo(sums.values, terms, 1 / count / usable.length);
        const inRow = (series: FloatArray): FloatArray =>
          series.subarray((row - firstRow) * stocks).subarray(0, stocks);
        for (let index = 0; index < formulas.length && sampled.has(row); index++)
          flatRows[index] += Number(isMostlyTied(inRow(values[index]), inRow(values[formulas.length])));
        row++;
      }
    }
    return { of: (a, b) => sums.of(a, b), label: sums.label, isFlat: (index) => flatRows[index] > sampled.size / 2 };
  }

  #open(range: RowRange, targets: readonly FloatArray[], market = this.territory.market): Scorer {
    return Scorer.against(market, targets, { range, minStocks: FEWEST_STOCKS, quantiles: 0 }, this.#engine);
  }

  #scoresOf(candidates: readonly Candidate[], rows: RowRange, market?: Territory['market']): Promise<SliceScores[]> {
    return this.#open(rows, [this.territory.labels], market).use(async (scorer) => {
      const results: SliceScores[] = [];
      for await (const [, outcome] of scorer.score(candidates, { measures: this.fitness.measures })) {
        if (outcome instanceof FactorcError) throw outcome;
        results.push(outcome[0]);
      }
      return results;
    });
  }

  async #scoresOfPool(rows: RowRange): Promise<SliceScores> {
    const market = this.territory.market.with([[POOL, this.#score]]);
    return (await this.#scoresOf([{ name: POOL, output: Output(Input(POOL), POOL) }], rows, market))[0];
  }

  #ics(scores: SliceScores, { from }: RowRange): Float64Array {
    return this.fitness.correlations(scores, 0, this.#labelled.subarray(from));
  }

  #assess(scores: SliceScores, rows: RowRange): Assessment {
    return this.fitness.assess(scores, this.#ics(scores, rows), 1);
  }

  #faultOf({ byLabel: [figures] }: SliceScores): string | undefined {
    const [pairs, ics] = [figures.series('pairs'), figures.series(this.fitness.isRanked ? 'spearman' : 'pearson')];
    const labelled = this.#labelled.subarray(this.territory.train.from);
    let [usable, filled, varied] = [0, 0, 0];
    for (let row = 0; row < pairs.length; row++) {
      if (labelled[row] < FEWEST_STOCKS) continue;
      const isFilled = 2 * pairs[row] >= labelled[row];
      usable++;
      filled += Number(isFilled);
      varied += Number(isFilled && !Number.isNaN(ics[row]));
    }
    return filled < LEAST_GOOD_ROWS * usable ? 'mostly missing' : varied < LEAST_GOOD_ROWS * usable ? FLAT : undefined;
  }

  #measured(scores: SliceScores): Measurement {
    const [{ train }, { fitness }, poolIc] = [this.territory, this, this.#poolIc];
    const ics = this.#ics(scores, train);
    const own = meanAndError(ics, fitness.horizon);
    const rest = poolIc === undefined ? ics : fitness.correlations(scores, 1, this.#listed.subarray(train.from));
    for (let row = 0; row < rest.length && poolIc !== undefined; row++) rest[row] = ics[row] - poolIc * rest[row];
    const beyond = meanAndError(rest, fitness.horizon);
    return {
      ...fitness.assess(scores, ics),
      icError: own.error,
      gain: Math.abs(beyond.mean) / Math.sqrt(beyond.error ** 2 + LEAST_NEW * own.error ** 2),
      signatures: () => [signatureOf(ics, own.mean), signatureOf(rest, beyond.mean)],
    };
  }
}
