import { DAY } from '../../panel/time.js';
import { checkChoice, checkWhole, invalidArgument } from '../../runtime/arguments.js';

export const REGIONS = ['cn', 'us', 'tw'] as const;
export type Region = (typeof REGIONS)[number];

/** How the strategy trades. The defaults are those of Qlib's daily backtest. */
export interface TradingRules {
  /** How many stocks to hold. The default is 50. */
  readonly topk: number;
  /** How many of them may be swapped in a row. The default is 5. */
  readonly drop: number;
  /** The fewest rows for which a stock is held. The default is 1. */
  readonly hold: number;
  /** The cash at the start. The default is 100 million. */
  readonly account: number;
  /** The share of the cash that a row's purchases may use. The default is 0.95. */
  readonly invest: number;
  /** Shares of a trade's value. The defaults are 0.0005 and 0.0015. */
  readonly buyCost: number;
  readonly sellCost: number;
  /** The least fee for a trade. The default is 5. */
  readonly minCost: number;
  /** Gives `lot` and `limit` their defaults. It is `cn` if every symbol is an A-share code, and otherwise `us`. */
  readonly region: Region;
  /** Shares are bought in multiples of this; 0 allows fractions. */
  readonly lot: number;
  /** A stock that has moved by this share or more since the day before cannot be traded; 0 is no limit. */
  readonly limit: number;
  /** For annualizing. The default is 238 for daily rows, as in Qlib, and follows the calendar for others. */
  readonly periodsPerYear: number;
}

export const TRADING_RULES = [
  'topk',
  'drop',
  'hold',
  'account',
  'invest',
  'buyCost',
  'sellCost',
  'minCost',
  'region',
  'lot',
  'limit',
  'periodsPerYear',
] as const;

const EXCHANGES: Readonly<Record<Region, { lot: number; limit: number }>> = {
  cn: { lot: 100, limit: 0.095 },
  us: { lot: 1, limit: 0 },
  tw: { lot: 1000, limit: 0.1 },
};
const A_SHARE = /^((sh|sz|bj)[.#]?)?\d{6}(\.(sh|sz|ss|bj|xsh[eg]))?$/i;
const TRADING_DAYS = 238;

/** The days that have rows, and the usual number of days from one to the next. */
function daysIn(rowDays: Float64Array): { count: number; step: number } {
  const days = Float64Array.from(new Set(rowDays), (day) => day / DAY);
  const steps = days.subarray(1).map((day, index) => day - days[index]);
  return { count: days.length, step: steps.sort()[(steps.length - 1) >> 1] ?? 1 };
}

function periodsIn(days: Float64Array): number {
  const { count, step } = daysIn(days);
  if (step >= 5) return step === 7 ? 50 : Math.max(Math.round(365 / step), 1);
  return TRADING_DAYS * Math.max(Math.round(days.length / count) || 1, 1);
}

function checkNumber(what: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  throw invalidArgument(what, `a number from ${min} to ${max}`, value);
}

/** Checks the given rules, and fills in the others. `days` has each row's trading day. */
export function resolveRules(
  given: Partial<TradingRules>,
  symbols: readonly string[] = [],
  days: Float64Array = new Float64Array(),
): TradingRules {
  const region = checkChoice(
    'region',
    given.region ?? (symbols.every((symbol) => A_SHARE.test(symbol)) ? 'cn' : 'us'),
    REGIONS,
  );
  return {
    topk: checkWhole('topk', given.topk ?? 50, 1, 1_000_000),
    drop: checkWhole('drop', given.drop ?? 5, 0, 1_000_000),
    hold: checkWhole('hold', given.hold ?? 1, 1, 1_000_000),
    account: checkNumber('account', given.account ?? 1e8, 0.01, 1e15),
    invest: checkNumber('invest', given.invest ?? 0.95, 0, 1),
    buyCost: checkNumber('buyCost', given.buyCost ?? 0.0005, 0, 0.5),
    sellCost: checkNumber('sellCost', given.sellCost ?? 0.0015, 0, 0.5),
    minCost: checkNumber('minCost', given.minCost ?? 5, 0, 1e15),
    region,
    lot: checkWhole('lot', given.lot ?? EXCHANGES[region].lot, 0, 1_000_000),
    // An exchange limits a day's move, which longer bars do not show.
    limit: checkNumber('limit', given.limit ?? (daysIn(days).step > 1 ? 0 : EXCHANGES[region].limit), 0, 1),
    periodsPerYear: checkNumber('periodsPerYear', given.periodsPerYear ?? periodsIn(days), 1, 1e12),
  };
}

export function describeRules({ topk, drop, buyCost, sellCost, minCost, lot, limit }: TradingRules): string {
  const percent = (share: number): string => `${Number((share * 100).toPrecision(6))}%`;
  const costs = `costs ${percent(buyCost)} to buy and ${percent(sellCost)} to sell, at least ${minCost}`;
  return `Top ${topk}, dropping ${drop}; ${costs}; ${lot ? `lots of ${lot}` : 'fractional shares'}; ${limit ? `price limit ${percent(limit)}` : 'no price limit'}`;
}
