// The exchanges' rules, as tables, and which of them a symbol falls under.
import { symbolParts } from '../../formats/rows/origin.js';

export const RULE_SETS = ['market', 'qlib'] as const;
/** `market` is what the exchanges do. `qlib` is what Qlib's backtest assumes. */
export type RuleSet = (typeof RULE_SETS)[number];

export const REGIONS = ['cn', 'us', 'tw'] as const;
export type Region = (typeof REGIONS)[number];

/** The rules from one day on. */
export interface Era {
  readonly from: number;
  /** The most that a price may move in a day, as a share of the close before. */
  readonly limit: number;
  /** The same under special treatment, where that differs. */
  readonly stLimit?: number;
  /** How many first days of a new listing have no limit. */
  readonly freeDays?: number;
}

export interface Board {
  /** In order. Before the first there is no limit. */
  readonly eras: readonly Era[];
  /** The step of a price, where all prices have one. */
  readonly tick?: number;
  readonly lot: number;
  /** The fewest shares of an order, where that is more than a lot. */
  readonly leastShares?: number;
  /** What is bought cannot be sold on the same day. */
  readonly holdsOvernight?: boolean;
}

const era = (from: string, limit: number, more: Omit<Era, 'from' | 'limit'> = {}): Era => ({
  from: Date.parse(from),
  limit,
  ...more,
});
const CHINESE = { tick: 0.01, lot: 100, holdsOvernight: true };

const MAIN: Board = {
  ...CHINESE,
  eras: [
    era('1996-12-16', 0.1),
    era('1998-04-22', 0.1, { stLimit: 0.05 }),
    era('2023-04-10', 0.1, { stLimit: 0.05, freeDays: 5 }),
    era('2026-07-06', 0.1, { freeDays: 5 }),
  ],
};
const CHINEXT: Board = {
  ...CHINESE,
  eras: [era('2009-10-30', 0.1, { stLimit: 0.05 }), era('2020-08-24', 0.2, { freeDays: 5 })],
};
const STAR: Board = { ...CHINESE, leastShares: 200, eras: [era('2019-07-22', 0.2, { freeDays: 5 })] };
const BEIJING: Board = { ...CHINESE, eras: [era('2020-07-27', 0.3)] };
const FUNDS: Board = { ...CHINESE, tick: 0.001, eras: [era('1996-12-16', 0.1)] };
const STAR_FUNDS: Board = { ...FUNDS, eras: [era('2020-11-16', 0.2)] };
const BONDS: Board = { lot: 10, eras: [] };

/** For a symbol that tells nothing more. */
export const USUAL_BOARDS: Readonly<Record<Region, Board>> = {
  cn: MAIN,
  us: { lot: 1, eras: [] },
  tw: { lot: 1000, eras: [era('1989-10-11', 0.07), era('2015-06-01', 0.1)] },
};

export type Listing = Board | 'index';

/** What a code of six digits is on each exchange. */
const CODES: Readonly<Record<string, readonly (readonly [RegExp, Listing])[]>> = {
  SH: [
    [/^68[89]/, STAR],
    [/^60/, MAIN],
    [/^(000|88|9[359])/, 'index'],
    [/^58[89]/, STAR_FUNDS],
    [/^5/, FUNDS],
    [/^1/, BONDS],
    [/^900/, { ...MAIN, tick: 0.001 }],
  ],
  SZ: [
    [/^30[0-2]/, CHINEXT],
    [/^(00[0-4]|20)/, MAIN],
    [/^(39|98)/, 'index'],
    [/^1[568]/, FUNDS],
    [/^1/, BONDS],
  ],
  BJ: [
    [/^899/, 'index'],
    [/^(4[03]|8[378]|92)/, BEIJING],
  ],
};
/** The same with no exchange, where only the stocks' prefixes are any sign of China. */
const BARE_CODES: readonly (readonly [RegExp, Listing])[] = [
  [/^(399|899|000300)/, 'index'],
  [/^68[89]/, STAR],
  [/^(60[0135]|00[0-3])/, MAIN],
  [/^30[0-2]/, CHINEXT],
  [/^(430|8[37]|920)/, BEIJING],
];
const EXCHANGE_NAMES: Readonly<Record<string, string>> = {
  SHSE: 'SH',
  SSE: 'SH',
  SZSE: 'SZ',
  BSE: 'BJ',
  BJSE: 'BJ',
  XBSE: 'BJ',
};
const INDEX = /^(\^|I:|\.[A-Z])|^[A-Z]?\d{5,6}\.(CSI|CNI|SI|SWI|WI|TI)$/i;

const findIn = (codes: readonly (readonly [RegExp, Listing])[], code: string): Listing | undefined =>
  codes.find(([pattern]) => pattern.test(code))?.[1];

/** What a symbol is, if its own text says so beyond doubt. */
export function listingOf(symbol: string): Listing | undefined {
  if (INDEX.test(symbol)) return 'index';
  const [code, name = '', more] = symbolParts(symbol);
  const exchange = Object.hasOwn(EXCHANGE_NAMES, name) ? EXCHANGE_NAMES[name] : name;
  return /^\d{6}$/.test(code) && !more && Object.hasOwn(CODES, exchange) ? findIn(CODES[exchange], code) : undefined;
}

export const isBareCode = (symbol: string): boolean => /^\d{6}$/.test(symbol);

/** What six digits are, if the market is China's. */
export const listingOfBareCode = (code: string): Listing | undefined => findIn(BARE_CODES, code);

export const eraOn = ({ eras }: Board, day: number): Era | undefined => eras.findLast(({ from }) => from <= day);
