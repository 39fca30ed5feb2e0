import type { Figure, RiskFigures } from '../statistics.js';
import { figure, momentsOf, regress, riskOf } from '../statistics.js';
import type { Obstacle } from './book.js';
import type { TradingRules } from './rules.js';

/** `return`, `cost` and `turnover` are shares of the previous row's `value`; `return` is before the cost, which has fees, slippage and borrowing. */
export type BacktestRow = { readonly time: string } & Readonly<
  Record<'value' | 'cash' | 'return' | 'cost' | 'turnover' | 'benchmark', number>
>;
export type Position = Readonly<
  Record<'time' | 'symbol', string> & Record<'shares' | 'price' | 'value' | 'weight', number>
>;
export type Trade = Readonly<
  Record<'time' | 'symbol', string> & { side: 'buy' | 'sell' } & Record<'shares' | 'price' | 'value' | 'cost', number>
>;

/** An order that could not be filled, or with the reasons `volume` and `T+1` perhaps not in full. */
export type BlockedTrade = Readonly<Record<'time' | 'symbol', string> & { side: 'buy' | 'sell'; reason: Obstacle }>;

export const RISK_NAMES = ['beforeCosts', 'afterCosts', 'benchmark', 'excessBeforeCosts', 'excessAfterCosts'] as const;

export interface Backtest {
  readonly start: string;
  readonly end: string;
  readonly factors: readonly string[];
  readonly benchmark: string;
  readonly rules: TradingRules;
  readonly finalValue: number;
  /** The mean of the rows'. */
  readonly turnover: Figure;
  readonly risk: Readonly<Record<(typeof RISK_NAMES)[number], RiskFigures>>;
  /** Of the returns after costs against the benchmark's. Alpha is for a year. */
  readonly alpha: Figure;
  readonly beta: Figure;
  /** Each calendar year's compounded return after costs, and the benchmark's. */
  readonly yearly: readonly { readonly year: number; readonly return: number; readonly benchmark: number }[];
  /** How many holdings were closed because their bars ended for good. */
  readonly delisted: number;
  /** Why the figures are missing. */
  readonly reason?: string;
  readonly daily: readonly BacktestRow[];
  readonly positions: readonly Position[];
  readonly trades: readonly Trade[];
  readonly blocked: readonly BlockedTrade[];
}

/** A backtest without its lists of rows. */
export type BacktestSummary = Omit<Backtest, 'daily' | 'positions' | 'trades' | 'blocked'>;

export function summaryOf({
  daily: _daily,
  positions: _positions,
  trades: _trades,
  blocked: _blocked,
  ...summary
}: Backtest): BacktestSummary {
  return summary;
}

const afterCosts = (row: BacktestRow): number => row.return - row.cost;

/** The figures of these rows, whose trading days are `days`. Without `isSound`, only the benchmark has any. */
export function performanceOf(
  daily: readonly BacktestRow[],
  days: Float64Array,
  periodsPerYear: number,
  isSound: boolean,
): Pick<Backtest, 'turnover' | 'risk' | 'alpha' | 'beta' | 'yearly'> {
  const series = (pick: (row: BacktestRow) => number): number[] => (isSound ? daily.map(pick) : [Number.NaN]);
  const risk = (pick: (row: BacktestRow) => number): RiskFigures => riskOf(series(pick), periodsPerYear);
  const benchmark = daily.map((row) => row.benchmark);
  const { slope, intercept } = regress(series(afterCosts), benchmark);
  const growths = new Map<number, readonly [number, number]>();
  for (const [place, row] of isSound ? daily.entries() : []) {
    const year = new Date(days[place]).getUTCFullYear();
    const [own, other] = growths.get(year) ?? [1, 1];
    growths.set(year, [own * (1 + afterCosts(row)), other * (1 + row.benchmark)]);
  }
  return {
    turnover: figure(momentsOf(series((row) => row.turnover)).mean),
    risk: {
      beforeCosts: risk((row) => row.return),
      afterCosts: risk(afterCosts),
      benchmark: riskOf(benchmark, periodsPerYear),
      excessBeforeCosts: risk((row) => row.return - row.benchmark),
      excessAfterCosts: risk((row) => row.return - row.cost - row.benchmark),
    },
    alpha: figure(intercept * periodsPerYear),
    beta: figure(slope),
    yearly: [...growths].map(([year, [own, other]]) => ({ year, return: own - 1, benchmark: other - 1 })),
  };
}
