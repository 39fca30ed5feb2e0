// The exchanges' rules, as tables.
import type { Segment } from '../../market/infer/symbols.js';
import type { Region } from '../../market/spec.js';

export const RULE_SETS = ['market', 'qlib'] as const;
/** `market` is what the exchanges do. `qlib` is what Qlib's backtest assumes. */
export type RuleSet = (typeof RULE_SETS)[number];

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

export const BOARDS: Readonly<Record<Segment, Board>> = {
  main: MAIN,
  chinext: CHINEXT,
  star: STAR,
  beijing: BEIJING,
  fund: FUNDS,
  'star fund': STAR_FUNDS,
  bond: BONDS,
  'b share': { ...MAIN, tick: 0.001 },
};

export const eraOn = ({ eras }: Board, day: number): Era | undefined => eras.findLast(({ from }) => from <= day);
