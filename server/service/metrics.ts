// FFO's figures, from ours.
import type { RowRange } from '../../panel/dataset.js';
import { findBenchmark } from '../../research/backtest/benchmark.js';
import { resolveRules } from '../../research/backtest/rules.js';
import { simulate } from '../../research/backtest/simulate.js';
import type { Candidate } from '../../research/factors.js';
import { labelValues, parseLabel, withPricesOnly } from '../../research/labels.js';
import type { Market } from '../../research/market.js';
import type { ScoreOptions, Scores } from '../../research/score.js';
import { figure, momentsOf, type RiskFigures } from '../../research/statistics.js';
import { ARRAY_TYPES, type FloatArray } from '../../runtime/types.js';
import { LIMITS } from '../limits.js';
import { checkAmount } from '../refusal.js';
import { LABELS, type Listed, type portfolioRequest } from '../requests.js';
import type { EvalItem, Metrics, Traded } from '../responses.js';
import type { Context } from './context.js';
import type { ServedMarket } from './markets.js';

export type StudyRequest = Omit<Listed<typeof portfolioRequest>, 'timeout'>;

/** FFO's turnover needs this many names on both days, and its portfolio this many complete rows. */
export const FEWEST_NAMES = 5;

const labelsByMarket = new WeakMap<ServedMarket, Map<string, Promise<FloatArray>>>();

function labelOf(served: ServedMarket, text: string, { executor }: Context): Promise<FloatArray> {
  const known = labelsByMarket.get(served) ?? new Map<string, Promise<FloatArray>>();
  labelsByMarket.set(served, known);
  if (!known.has(text))
    known.set(text, labelValues(parseLabel(text, withPricesOnly(served.inputs)), served.market, executor));
  return known.get(text) as Promise<FloatArray>;
}

export async function scoringFor(
  { label, forward_n: days }: StudyRequest,
  served: ServedMarket,
  range: RowRange,
  context: Context,
): Promise<ScoreOptions> {
  const first = await labelOf(served, LABELS[days > 1 ? 'close_return' : label], context);
  const stocks = served.market.symbols.length;
  // Each later day's return is the first day's, some rows on, so one padded array serves them all.
  const padded =
    days === 1 ? first : new ARRAY_TYPES[served.market.dtype](first.length + days * stocks).fill(Number.NaN);
  if (days > 1) padded.set(first);
  const labels = Array.from({ length: days }, (_, day) => padded.subarray(day * stocks, day * stocks + first.length));
  return { ...context, range, labels, minStocks: 2, quantiles: 0 };
}

export function checkAnswerSize(
  { fast, topk }: StudyRequest,
  answers: number,
  { market }: ServedMarket,
  { from, to }: RowRange,
): void {
  const rows = answers * (to - from) * (fast ? 1 : 1 + Math.min(topk, market.symbols.length));
  checkAmount(
    `rows to answer (formulas × days${fast ? '' : ' × holdings'})`,
    rows,
    LIMITS.answerRows,
    'Send fewer formulas, or shorten the period.',
  );
}

/** Undefined if no day has an IC. */
export function metricsOf(
  { lagged, byLabel }: Scores,
  { dates }: ServedMarket,
  { from }: RowRange,
): { metrics: Metrics; daily: NonNullable<EvalItem['daily_metrics']> } | undefined {
  const [ics, rankIcs] = (['pearson', 'spearman'] as const).map((field) => {
    const days = byLabel.map((figures) => figures.series(field));
    return days.length === 1 ? days[0] : days[0].map((_, row) => momentsOf(days.map((values) => values[row])).mean);
  });
  const names = lagged.series('pairs');
  const turnovers = lagged
    .series('spearman')
    .map((value, row) => (names[row] >= FEWEST_NAMES ? 1 - value : Number.NaN));
  const [ic, rankIc] = [ics, rankIcs].map(momentsOf);
  if (ic.count === 0) return undefined;
  const ratio = ({ mean, deviation }: typeof ic): number => (deviation > 1e-12 ? mean / deviation : 0);
  return {
    metrics: {
      ic: ic.mean,
      rank_ic: rankIc.mean,
      icir: ratio(ic),
      rank_icir: ratio(rankIc),
      turnover: momentsOf(turnovers).mean || 0,
      n_dates: ic.count,
    },
    daily: Array.from(ics, (value, row) => ({
      date: dates[from + row],
      ic: figure(value),
      rank_ic: figure(rankIcs[row]),
      turnover: figure(turnovers[row]),
    })),
  };
}

export const NO_IC =
  'EMPTY_DATA: No day has an IC. The factor is missing or constant across the stocks, or the labels lie past the data.';

function riskIn({
  mean,
  deviation,
  annualizedReturn,
  informationRatio,
  maxDrawdown,
}: RiskFigures): Traded['portfolio_metrics']['benchmark'] {
  const percent = (value: number | null): number => 100 * (value ?? 0);
  return {
    mean_return: percent(mean),
    std: percent(deviation),
    annualized_return: percent(annualizedReturn),
    information_ratio: informationRatio ?? 0,
    max_drawdown: percent(maxDrawdown),
  };
}

/** Undefined if nothing could be traded. */
export async function trade(
  score: Candidate,
  request: StudyRequest,
  served: ServedMarket,
  range: RowRange,
  context: Context,
  market: Market = served.market,
): Promise<Traded | undefined> {
  const { quotes } = served;
  if (quotes.lack(['close'])) return undefined;
  const { open_cost, close_cost, min_cost, limit_threshold } = request.exchange_kwargs;
  const given = Object.entries({
    topk: request.topk,
    drop: request.n_drop,
    buyCost: open_cost,
    sellCost: close_cost,
    minCost: min_cost,
    limit: limit_threshold,
  });
  const rules = resolveRules(
    { ...served.rules, ...Object.fromEntries(given.filter(([, value]) => value !== undefined)) },
    market.symbols,
    market.calendar.days,
  );
  const benchmark = await findBenchmark(served.benchmark, quotes, range, rules);
  const { risk, daily, positions, trades, reason } = await simulate(score, market, {
    ...context,
    range,
    rules,
    benchmark,
    quotes,
  });
  if (reason) return undefined;
  const holdings: Traded['portfolio_details']['holdings'] = Object.fromEntries(daily.map(({ time }) => [time, []]));
  for (const { time, symbol, shares, weight } of positions)
    holdings[time].push({ stock: symbol, amount: shares, weight: Math.round(weight * 1e6) / 1e4 });
  for (const held of Object.values(holdings)) held.sort((a, b) => b.weight - a.weight);
  return {
    portfolio_metrics: {
      benchmark: riskIn(risk.benchmark),
      pure_return_without_cost: riskIn(risk.beforeCosts),
      pure_return_with_cost: riskIn(risk.afterCosts),
      excess_return_without_cost: riskIn(risk.excessBeforeCosts),
      excess_return_with_cost: riskIn(risk.excessAfterCosts),
    },
    portfolio_details: {
      daily_summary: daily.map(({ time, value, cash, benchmark: bench, ...shares }) => ({
        date: time,
        account_value: value,
        stock_value: value - cash,
        cash,
        ...shares,
        bench_return: bench,
      })),
      holdings,
      actions: trades.map(({ time, symbol, side, shares }) => ({
        date: time,
        stock: symbol,
        type: side,
        amount: shares,
      })),
    },
  };
}
