import { existsSync } from 'node:fs';
import type { Graph } from '../../compiler/graph/graph.js';
import type { RowRange } from '../../formats/dataset.js';
import { listSome } from '../../formats/errors.js';
import { countBefore } from '../../formats/time.js';
import type { DataOptions } from '../../market/options.js';
import { symbolLookup } from '../../market/symbol-lookup.js';
import { FactorcError } from '../../runtime/errors.js';
import type { FloatArray } from '../../runtime/types.js';
import { Exchange } from '../exchange/exchange.js';
import type { Definitions } from '../exchange/quotes.js';
import { quoteGraphs, quotesOf } from '../exchange/quotes.js';
import { isPaths, type Market, type MarketSource, openMarket } from '../market.js';
import type { Venue } from '../venue.js';

export interface Benchmark {
  readonly name: string;
  /** For each row of the range. */
  readonly returns: readonly number[];
  /** If it is one of the market's, which is then not traded. */
  readonly symbol?: string;
}

/** The mean return of the stocks that were members in the row before. */
function equalWeight({ quotes: market, boards, rules }: Venue, { from, to }: RowRange): number[] {
  const exchange = new Exchange(market, boards, { rules, deal: 'close', lot: 0, limits: 'flat', limit: 0 });
  const stocks = market.symbols.length;
  return Array.from({ length: to - from }, (_, index) => {
    exchange.moveTo(from + index);
    let [sum, count] = [0, 0];
    for (let stock = 0; stock < stocks; stock++) {
      if (!market.eligible[(from + index - 1) * stocks + stock] || Number.isNaN(exchange.returns[stock])) continue;
      sum += exchange.returns[stock];
      count++;
    }
    return sum / count || 0;
  });
}

/** The returns between the market's rows, each from the latest close at or before it. */
function returnsOf(name: string, series: Market, stock: number, times: Float64Array, { from, to }: RowRange): number[] {
  const close = series.grid.columns.get('close') as FloatArray;
  const priced = [...series.times.keys()].filter((row) => close[row * series.symbols.length + stock] > 0);
  const pricedTimes = Float64Array.from(priced, (row) => series.times[row]);
  if (
    !(
      pricedTimes[0] <= times[Math.min(from + 1, to - 1)] &&
      pricedTimes[priced.length - 1] >= times[Math.max(to - 2, from)]
    )
  ) {
    throw new FactorcError(
      'INVALID_DATA',
      `The benchmark ${name} does not cover the backtest's rows. Shorten them with the start and the end.`,
    );
  }
  const priceAt = (row: number): number =>
    row < 0 ? Number.NaN : close[priced[countBefore(pricedTimes, times[row] + 1) - 1] * series.symbols.length + stock];
  return Array.from({ length: to - from }, (_, index) => priceAt(from + index) / priceAt(from + index - 1) - 1 || 0);
}

/** A file is read as the market was, as far as that fits it. A panel is taken as it is. */
async function loadSeries(given: MarketSource, reading: DataOptions, definitions: Definitions): Promise<Market> {
  const { rename = {}, dateFormat, decimal, encoding, header, missing, onWarning, adjust } = reading;
  const { timezone, session, barTime, resample, duplicates, end, wholeBars } = reading;
  const [plain, defined] = [new Map(), definitions].map((each) => quoteGraphs(['close'], each, []));
  const { inputs } = defined.get('close') as Graph;
  const load = async (options: DataOptions): Promise<Market> =>
    (await openMarket(given, { dtype: 'float64', adjust, ...options })).read({
      columns: [],
      returns: [['close'], inputs],
    });
  if (!isPaths(given)) return quotesOf(await load({}), plain);
  const only = (...names: string[]): Record<string, string> =>
    Object.fromEntries(Object.entries(rename).filter(([name]) => names.includes(name)));
  const common = { decimal, encoding, missing, timezone, session, barTime, resample, duplicates, end, wholeBars };
  let series: Market | undefined;
  for (const options of [only('time', 'close'), only('close'), only('time'), {}].flatMap((some) => [
    { rename: some, dateFormat },
    { rename: some },
  ])) {
    series ??= await load({ ...options, ...common, onWarning }).catch(() => undefined);
  }
  if (header !== undefined) series ??= await load({ header, dateFormat, ...common, onWarning }).catch(() => undefined);
  series ??= await load({ dateFormat, ...common });
  return quotesOf(series, series.forReturns(inputs).lack(inputs) ? plain : defined);
}

/** A symbol of the market, other data with one symbol's closes, or by default the market with equal weights. */
export async function findBenchmark(
  given: MarketSource | undefined,
  venue: Venue,
  range: RowRange,
  reading: DataOptions = {},
  definitions: Definitions = new Map(),
): Promise<Benchmark> {
  if (given === undefined) return { name: 'equal weight', returns: equalWeight(venue, range) };
  const { listed } = venue;
  const { symbols, times } = listed;
  if (typeof given === 'string') {
    const stock = symbolLookup(new Map(symbols.map((symbol, place) => [symbol, place])))(given);
    if (stock !== undefined)
      return { name: symbols[stock], symbol: symbols[stock], returns: returnsOf(given, listed, stock, times, range) };
    if (!existsSync(given))
      throw new FactorcError(
        'UNKNOWN_NAME',
        `The benchmark "${given}" is neither a file nor one of the symbols (${listSome(symbols, 4)}).`,
      );
  }
  const series = await loadSeries(given, reading, definitions);
  if (series.symbols.length !== 1 || series.lack(['close'])) {
    throw new FactorcError('INVALID_DATA', `${series.name}: a benchmark is the closes of one symbol. Give only those.`);
  }
  return { name: series.symbols[0], returns: returnsOf(series.symbols[0], series, 0, times, range) };
}
