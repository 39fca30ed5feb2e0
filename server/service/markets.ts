import { FactorList } from '../../compiler/formula/factor-list.js';
import { formula } from '../../compiler/formula/index.js';
import type { Operand } from '../../compiler/graph/expr.js';
import { isQlibStore, universesIn } from '../../panel/formats/qlib-store.js';
import { openData } from '../../panel/market/open.js';
import type { DataOptions } from '../../panel/market/options.js';
import { usualColumns } from '../../panel/market/panel.js';
import { timeFormatter } from '../../panel/time.js';
import { quoteInputs, quotesOf } from '../../research/backtest/quotes.js';
import type { TradingRules } from '../../research/backtest/rules.js';
import { Market, readMarket } from '../../research/market.js';
import { fingerprintOf } from '../../research/records/recorder.js';
import type { Dtype } from '../../runtime/types.js';

/** Plain data, since it goes to another thread. */
export interface MarketSettings {
  /** Paths by name. */
  readonly data: Readonly<Record<string, readonly string[]>>;
  readonly universes: Readonly<Record<string, string>>;
  readonly reading: Omit<DataOptions, 'mask' | 'onWarning'> & { readonly mask?: string };
  readonly define: readonly string[];
  readonly dtype: Dtype;
}

export interface ServedMarket {
  readonly name: string;
  readonly market: Market;
  readonly quotes: Market;
  readonly fingerprint: string;
  /** Each row's time as text. */
  readonly dates: readonly string[];
  readonly inputs: ReadonlyMap<string, Operand>;
  readonly benchmark: string | undefined;
  readonly rules: Partial<TradingRules>;
}

const CHINA = { region: 'cn' } as const;
const AMERICA = { region: 'us', buyCost: 0.0001, sellCost: 0.0001, minCost: 0 } as const;
/** FFO's markets. Another name gets the backtest's own defaults. */
const KNOWN: ReadonlyMap<string, readonly [benchmark: string, rules: Partial<TradingRules>]> = new Map(
  Object.entries({
    csi300: ['SH000300', CHINA],
    csi500: ['SH000905', CHINA],
    csi1000: ['SH000852', CHINA],
    sp500: ['^GSPC', AMERICA],
    nasdaq100: ['^IXIC', AMERICA],
  } as const),
);

/** As a formula can spell it: "Adj Close" is $adj_close. */
const asField = (name: string): string =>
  name
    .toLowerCase()
    .match(/[\p{L}\p{N}_]+/gu)
    ?.join('_') ?? name;

export async function loadMarkets(
  { data, universes, reading, define, dtype }: MarketSettings,
  onWarning: (message: string) => void,
): Promise<Map<string, ServedMarket>> {
  const definitions = new FactorList();
  for (const text of define) definitions.define('--define', text);
  if (definitions.errors.length > 0) throw definitions.errors[0];
  const { inputs } = definitions;
  const mask = reading.mask === undefined ? undefined : formula(reading.mask, { inputs: Object.fromEntries(inputs) });
  const markets = new Map<string, ServedMarket>();
  for (const [name, paths] of Object.entries(data)) {
    const ownList = paths
      .filter(isQlibStore)
      .flatMap(universesIn)
      .find((each) => each.toLowerCase() === name);
    const source = await openData(paths, {
      ...reading,
      mask,
      universe: universes[name] ?? ownList,
      onWarning,
    });
    const [index, rules = {}] = KNOWN.get(name) ?? [];
    const columns = [...new Set(usualColumns(source).map(asField))];
    const read = await readMarket(source, dtype, { columns, returns: quoteInputs(inputs), symbol: index });
    const market = new Market({ ...read, name, fields: read.columns.map((column) => ({ name: column })) }, read.grid);
    const benchmark = market.symbols.find((symbol) => symbol.toUpperCase() === index);
    if (index && !benchmark)
      onWarning(`${name} has no ${index}, so its backtests' benchmark is its stocks with equal weights.`);
    const dates = Array.from(market.times, timeFormatter(market.times));
    markets.set(name, {
      name,
      market,
      quotes: await quotesOf(market, inputs),
      fingerprint: fingerprintOf(market).fingerprint,
      dates,
      inputs,
      benchmark,
      rules,
    });
  }
  return markets;
}
