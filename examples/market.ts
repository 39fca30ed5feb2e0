// A seeded, generated market for the demo, the benchmarks and the tests. It resembles no real one.
import type { Arrays, Dtype } from 'factorc';

export interface MarketOptions<D extends Dtype> {
  readonly stocks: number;
  readonly rows: number;
  readonly dtype?: D;
  readonly seed?: number;
  /** Adds late listings and suspensions. */
  readonly gaps?: boolean;
}

/** Uniform numbers in (0, 1), from a counter put through an integer hash. */
export function seededRandom(seed: number): () => number {
  let counter = Math.imul(seed, 0x2545f491);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x7feb352d);
    bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

export const normalsFrom = (random: () => number) => (): number =>
  Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());

const FIELDS = ['open', 'high', 'low', 'close', 'volume', 'vwap', 'amount', 'cap', 'sector', 'industry', 'subindustry'];
const SECTORS = 8;

/** Daily bars in the TS layout: each stock follows its sector and a random walk of its own. */
export function generateMarket<D extends Dtype = 'float32'>(options: MarketOptions<D>): Arrays<D> {
  const { stocks, rows, dtype = 'float32', seed = 1, gaps = false } = options;
  const random = seededRandom(seed);
  const normal = normalsFrom(random);
  const Values = dtype === 'float32' ? Float32Array : Float64Array;
  const market = Object.fromEntries(FIELDS.map((field) => [field, new Values(rows * stocks).fill(Number.NaN)]));
  const companies = Array.from({ length: stocks }, (_, stock) => ({
    price: 30 * Math.exp(normal()),
    shares: 1e8 * Math.exp(normal()),
    volatility: 0.008 + 0.02 * random(),
    subindustry: stock % (4 * SECTORS),
    tradesFrom: gaps && random() < 0.1 ? random() * rows * 0.5 : 0,
  }));

  for (let row = 0; row < rows; row++) {
    const sectorMoves = Array.from({ length: SECTORS }, () => 0.008 * normal());
    for (const [stock, company] of companies.entries()) {
      if (gaps && random() < 0.0005) company.tradesFrom = Math.max(company.tradesFrom, row + 1 + 5 * random());
      if (row < company.tradesFrom) continue;
      const { volatility, shares, subindustry } = company;
      const cell = row * stocks + stock;
      const open = company.price * Math.exp(0.3 * volatility * normal());
      const close = open * Math.exp(sectorMoves[subindustry % SECTORS] + volatility * normal());
      const high = Math.max(open, close) * (1 + volatility * random());
      const low = Math.min(open, close) * (1 - volatility * random());
      const vwap = low + (high - low) * (0.25 + 0.5 * random());
      const volume = Math.round(0.005 * shares * Math.exp(0.4 * normal()));
      company.price = close;
      market.open[cell] = open;
      market.high[cell] = high;
      market.low[cell] = low;
      market.close[cell] = close;
      market.volume[cell] = volume;
      market.vwap[cell] = vwap;
      market.amount[cell] = vwap * volume;
      market.cap[cell] = close * shares;
      market.sector[cell] = subindustry % SECTORS;
      market.industry[cell] = subindustry % (2 * SECTORS);
      market.subindustry[cell] = subindustry;
    }
  }
  return market as Arrays<D>;
}
