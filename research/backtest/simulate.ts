import { Output } from '../../compiler/graph/builder.js';
import { IsMissing, SetInfOrNanToValue, ZScore } from '../../compiler/ops/index.js';
import type { RowRange } from '../../panel/dataset.js';
import { timeFormatter } from '../../panel/time.js';
import { FactorcError } from '../../runtime/errors.js';
import { type EngineOptions, factorChunks } from '../factor-values.js';
import type { Candidate } from '../factors.js';
import type { Market } from '../market.js';
import { type Figure, figure, momentsOf, type RiskFigures, riskOf } from '../statistics.js';
import type { Benchmark } from './benchmark.js';
import { Exchange } from './exchange.js';
import type { TradingRules } from './rules.js';
import { TopkDropout } from './strategy.js';

/** `return`, `cost` and `turnover` are shares of the previous row's `value`; `return` is before the cost. */
export type BacktestRow = { readonly time: string } & Readonly<
  Record<'value' | 'cash' | 'return' | 'cost' | 'turnover' | 'benchmark', number>
>;
export type Position = Readonly<
  Record<'time' | 'symbol', string> & Record<'shares' | 'price' | 'value' | 'weight', number>
>;
export type Trade = Readonly<
  Record<'time' | 'symbol', string> & { side: 'buy' | 'sell' } & Record<'shares' | 'price' | 'value' | 'cost', number>
>;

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
  /** Why the figures are missing. */
  readonly reason?: string;
  readonly daily: readonly BacktestRow[];
  readonly positions: readonly Position[];
  readonly trades: readonly Trade[];
}

/** One factor as it is, or the mean of several factors' z-scores over those that a stock has. */
export function combine(candidates: readonly Candidate[]): Candidate {
  if (candidates.length === 1) return candidates[0];
  const scores = candidates.map(({ name, output }) => {
    if (output) return ZScore(output.value);
    throw new FactorcError(
      'INVALID_ARGUMENT',
      `A built library's factors, such as ${name}, cannot be combined. Give formulas, or one factor.`,
    );
  });
  const sum = scores.map((score) => SetInfOrNanToValue(score)).reduce((a, b) => a.add(b));
  const count = scores.map((score) => IsMissing(score).not()).reduce((a, b) => a.add(b));
  return { name: 'combined', output: Output(sum.div(count), 'combined') };
}

export interface Simulation extends EngineOptions {
  readonly range: RowRange;
  readonly rules: TradingRules;
  readonly benchmark: Benchmark;
  /** The market whose prices are traded at. */
  readonly quotes: Market;
  /** Leaves out the positions and the trades. */
  readonly isBrief?: boolean;
}

/** Keeps the books while the strategy trades row by row. */
class Account {
  readonly daily: BacktestRow[] = [];
  readonly positions: Position[] = [];
  readonly trades: Trade[] = [];
  private readonly market: Market;
  private readonly simulation: Simulation;
  private readonly exchange: Exchange;
  private readonly strategy: TopkDropout;
  private readonly formatTime: (time: number) => string;

  constructor(market: Market, simulation: Simulation) {
    this.market = market;
    this.simulation = simulation;
    this.exchange = new Exchange(simulation.quotes, simulation.rules);
    this.strategy = new TopkDropout(this.exchange, simulation.rules);
    this.formatTime = timeFormatter(market.times);
  }

  step(row: number, scores: Float64Array): void {
    const { market, exchange, strategy, simulation } = this;
    exchange.moveTo(row);
    const time = this.formatTime(market.times[row]);
    const fills = strategy.trade(row, scores);
    const held = [...strategy.holdings]
      .sort(([a], [b]) => a - b)
      .map(([stock, { shares }]) => {
        return { time, symbol: market.symbols[stock], ...exchange.asReal(stock, shares, exchange.prices[stock]) };
      });
    const before = this.daily.at(-1)?.value ?? simulation.rules.account;
    const value = held.reduce((sum, each) => sum + each.value, strategy.cash);
    const cost = fills.reduce((sum, fill) => sum + fill.cost, 0);
    const traded = fills.reduce((sum, fill) => sum + fill.shares * fill.price, 0);
    const benchmark = simulation.benchmark.returns[row - simulation.range.from];
    this.daily.push({
      time,
      value,
      cash: strategy.cash,
      return: (value + cost - before) / before,
      cost: cost / before,
      turnover: traded / before,
      benchmark,
    });
    if (simulation.isBrief) return;
    for (const each of held) this.positions.push({ ...each, weight: each.value / value });
    for (const { stock, side, shares, price, cost: fee } of fills) {
      this.trades.push({
        time,
        symbol: market.symbols[stock],
        side,
        ...exchange.asReal(stock, shares, price),
        cost: fee,
      });
    }
  }
}

/** Trades each row of the range on the scores of the row before. */
export async function simulate(
  score: Candidate,
  market: Market,
  simulation: Simulation,
): Promise<Omit<Backtest, 'factors'>> {
  const { range, rules, benchmark } = simulation;
  const stocks = market.symbols.length;
  const account = new Account(market, simulation);
  const scores = new Float64Array(stocks).fill(Number.NaN);
  if (range.from === 0) account.step(0, scores);
  let [hasScores, varies] = [false, false];
  const scored = { from: Math.max(range.from - 1, 0), to: range.to - 1 };
  for await (const {
    firstRow,
    values: [values],
  } of scored.from < scored.to ? factorChunks([score], market, scored, simulation) : []) {
    for (let cell = 0, row = firstRow; cell < values.length; cell += stocks, row++) {
      for (let stock = 0; stock < stocks; stock++) {
        scores[stock] =
          market.eligible[row * stocks + stock] && stock !== benchmark.stock ? values[cell + stock] : Number.NaN;
      }
      const some = scores.find(Number.isFinite);
      hasScores ||= some !== undefined;
      varies ||= stocks === 1 || scores.some((each) => Number.isFinite(each) && each !== some);
      account.step(row + 1, scores);
    }
  }

  const { daily, positions, trades } = account;
  const hasTraded = daily.some(({ turnover }) => turnover > 0);
  const reason = !hasScores
    ? 'the factor is missing everywhere'
    : !varies
      ? 'the factor is constant across the stocks in every row, so the symbols alone choose them'
      : !hasTraded
        ? 'no stock could be bought; check the account, the lot and the price limit'
        : undefined;
  const risk = (pick: (row: BacktestRow) => number): RiskFigures =>
    riskOf(reason ? [Number.NaN] : daily.map(pick), rules.periodsPerYear);
  return {
    start: daily[0].time,
    end: daily[daily.length - 1].time,
    benchmark: benchmark.name,
    rules,
    finalValue: daily[daily.length - 1].value,
    turnover: reason ? null : figure(momentsOf(daily.map(({ turnover }) => turnover)).mean),
    risk: {
      beforeCosts: risk((row) => row.return),
      afterCosts: risk((row) => row.return - row.cost),
      benchmark: riskOf(benchmark.returns, rules.periodsPerYear),
      excessBeforeCosts: risk((row) => row.return - row.benchmark),
      excessAfterCosts: risk((row) => row.return - row.cost - row.benchmark),
    },
    ...(reason && { reason }),
    daily,
    positions,
    trades,
  };
}
