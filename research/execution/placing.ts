// Finds each order's bars in a market, with the factors and the earlier days that a policy may see.
import { invalidData, listSome } from '../../formats/errors.js';
import { countBefore, DAY, describeRange, type Stamp, timeFormatter } from '../../formats/time.js';
import { symbolLookup } from '../../market/symbol-lookup.js';
import { allocate } from '../../runtime/batch.js';
import type { FloatArray } from '../../runtime/types.js';
import { type EngineOptions, fillFactors } from '../factor-values.js';
import type { Candidate } from '../factors.js';
import type { Market } from '../market.js';
import { checkComputable } from '../scoring/scorer.js';
import { medianOf } from '../statistics.js';
import { Doubts } from './doubts.js';
import type { ReadOrder } from './orders.js';
import type { PlacedOrder } from './simulator.js';

/** The usual volume is the mean of at most so many of the symbol's days. */
const EARLIER_DAYS = 20;

export interface DatedOrder extends PlacedOrder {
  /** Its trading day, as that date's midnight in UTC. */
  readonly day: number;
}

export async function factorColumns(
  candidates: readonly Candidate[],
  market: Market,
  engine: EngineOptions,
): Promise<FloatArray[]> {
  checkComputable(candidates, market);
  if (candidates.length === 0) return [];
  const columns = candidates.map(() => allocate(market.dtype, market.eligible.length));
  await fillFactors(columns, candidates, market, { from: 0, to: market.times.length }, engine);
  return columns;
}

export class Placer {
  readonly doubts: Doubts = new Doubts();
  /** The usual time from a row to the next, and the shortest. */
  readonly barLength: number;
  readonly #shortest: number;
  readonly #market: Market;
  readonly #closes: FloatArray;
  readonly #volumes: FloatArray | undefined;
  readonly #factors: readonly FloatArray[];
  readonly #stockOf: (symbol: string) => number | undefined;
  readonly #format: (time: number) => string;
  /** For each stock, the rows in which it has a price. */
  readonly #rows = new Map<number, Float64Array>();

  constructor(market: Market, closes: FloatArray, volumes: FloatArray | undefined, factors: readonly FloatArray[]) {
    if (market.isDaily)
      throw invalidData(market.name, 'its bars are days, and an order is executed within a day; give intraday bars');
    const gaps = market.times.subarray(1).map((time, row) => time - market.times[row]);
    this.barLength = medianOf(gaps);
    this.#shortest = gaps.reduce((least, gap) => Math.min(least, gap), this.barLength);
    this.#market = market;
    this.#closes = closes;
    this.#volumes = volumes;
    this.#factors = factors;
    this.#stockOf = symbolLookup(new Map(market.symbols.map((symbol, stock) => [symbol, stock])));
    this.#format = timeFormatter(market.times);
  }

  place({ symbol, side, amount, where, ...span }: ReadOrder): DatedOrder {
    const { calendar, times, symbols } = this.#market;
    const stock = this.#stockOf(symbol);
    if (stock === undefined)
      throw invalidData(where, `the data has no symbol ${symbol}; it has ${listSome(symbols, 5)}`);
    const [from, to] = [span.start, span.end].map((stamp) => calendar.timeOf(stamp));
    const [start, end] = [from, to].map(this.#format);
    if (to <= from)
      throw invalidData(where, 'the order ends at its start or before; the end is excluded, so give a later one');
    const own = this.#rowsOf(stock);
    const [first, last] = [span.start, span.end].map((stamp) => countBefore(own, this.#rowAt(stamp)));
    if (first >= last) {
      const known =
        own.length > 0
          ? `its bars run from ${describeRange(Float64Array.of(times[own[0]], times[own[own.length - 1]]))}`
          : 'it has no prices';
      throw invalidData(where, `${symbol} has no bar from ${start} up to ${end}; ${known}`);
    }
    const [rows, { days }] = [own.subarray(first, last), calendar];
    const day = days[rows[0]];
    if (days[rows[rows.length - 1]] !== day || to - from > DAY)
      throw invalidData(
        where,
        'the order spans more than one trading day; split it, or say what a day is with --session or --timezone',
      );
    const opening = countBefore(own, countBefore(days, day));
    const cellOf = (row: number): number => row * symbols.length + stock;
    const lacks = (values: FloatArray, some: Float64Array): boolean =>
      some.some((row) => !Number.isFinite(values[cellOf(row)]));
    this.doubts.note(where, {
      zone: !calendar.zone && Boolean(span.start.offset),
      sparse: !(span.start.isDay && span.end.isDay) && 2 * rows.length * this.barLength < to - from,
      overrun:
        !span.end.isDay && calendar.hours.barTime !== 'end' && times[rows[rows.length - 1]] + this.#shortest > to,
      volume: this.#volumes && lacks(this.#volumes, rows),
      factors: this.#factors.some((values) => lacks(values, own.subarray(Math.max(first - 1, 0), last - 1))),
    });
    let usual: Float64Array | undefined;
    return {
      ...{ symbol, start, end, side, amount, day, firstBar: first - opening },
      prices: rows.map((row) => this.#closes[cellOf(row)]),
      volumes: rows.map((row) => this.#volumeAt(cellOf(row))),
      factorsBefore: (bar) =>
        this.#factors.map((values) => (first + bar > 0 ? values[cellOf(own[first + bar - 1])] : Number.NaN)),
      usualVolumes: () => {
        usual ??= this.#usualVolumes(stock, own.subarray(0, opening), rows);
        return usual;
      },
    };
  }

  /** The first row whose bar lies after a moment. A bar whose time marks its end lies before that time. */
  #rowAt(stamp: Stamp): number {
    const { calendar, times } = this.#market;
    return stamp.isDay
      ? calendar.firstRow(stamp)
      : countBefore(times, calendar.timeOf(stamp) + Number(calendar.hours.barTime === 'end'));
  }

  #volumeAt(cell: number): number {
    const volume = this.#volumes?.[cell] ?? 0;
    return volume > 0 && volume < Infinity ? volume : 0;
  }

  #rowsOf(stock: number): Float64Array {
    const { times, symbols } = this.#market;
    const hasPrice = (row: number): boolean =>
      this.#closes[row * symbols.length + stock] > 0 && this.#closes[row * symbols.length + stock] < Infinity;
    if (!this.#rows.has(stock)) this.#rows.set(stock, times.map((_, row) => row).filter(hasPrice));
    return this.#rows.get(stock) as Float64Array;
  }

  #usualVolumes(stock: number, earlier: Float64Array, rows: Float64Array): Float64Array | undefined {
    const { calendar, times, symbols } = this.#market;
    const clockOf = (row: number): number => calendar.wallOf(times[row]) % DAY;
    const [totals, days] = [new Map<number, number>(), new Set<number>()];
    for (let place = earlier.length - 1; place >= 0; place--) {
      const row = earlier[place];
      if (days.size === EARLIER_DAYS && !days.has(calendar.days[row])) break;
      days.add(calendar.days[row]);
      totals.set(clockOf(row), (totals.get(clockOf(row)) ?? 0) + this.#volumeAt(row * symbols.length + stock));
    }
    return days.size > 0 ? rows.map((row) => (totals.get(clockOf(row)) ?? 0) / days.size) : undefined;
  }
}
