import { DATA_OPTIONS } from '../panel/market/options.js';
import { checkOptions } from '../runtime/arguments.js';
import { FactorcError } from '../runtime/errors.js';
import { Executor } from '../runtime/executor.js';
import type { Backtest } from './backtest/result.js';
import { TRADING_RULES } from './backtest/rules.js';
import type { Evaluation } from './evaluation.js';
import { candidatesOf, type FactorSource } from './factors.js';
import type { MarketSource } from './market.js';
import type { BacktestOptions, EvaluateOptions, Plan } from './plan.js';
import { planStudy } from './plan.js';
import { runBacktest, runEvaluation } from './study.js';

export type { Strategy } from './backtest/rules.js';
export { getRun, listRuns, type RunFilter, type RunRecord, removeRun } from './records/store.js';
export { type RowCorrelationOptions, rowCorrelation } from './scoring/row-correlation.js';
export type { FactorResult } from './scoring/summary.js';
export type { Backtest, BacktestOptions, EvaluateOptions, Evaluation };

const COMMON_OPTIONS = [
  ...DATA_OPTIONS,
  'dtype',
  'horizons',
  'lag',
  'label',
  'neutralize',
  'by',
  'rules',
  'region',
  'limit',
  'report',
  'experiment',
  'records',
  'tags',
  'mlflow',
  'engine',
  'isa',
  'optReduce',
  'threads',
  'executor',
  'signal',
];

/** A pool that is started for a study ends with it. */
async function onThreads<T>(threads: number | undefined, plan: Plan, run: (plan: Plan) => Promise<T>): Promise<T> {
  if (threads === undefined) return run(plan);
  if (plan.engine.executor !== undefined)
    throw new FactorcError(
      'INVALID_ARGUMENT',
      'An executor has its own threads, so give threads or executor, not both.',
    );
  const executor = new Executor({ threads });
  try {
    return await run({ ...plan, engine: { ...plan.engine, executor } });
  } finally {
    executor.dispose();
  }
}

/**
 * Tells how well factors predict returns. Each is scored on its own, and one that fails has a `reason` and no figures.
 *
 * @example
 * const { results } = await evaluate(['Mean($close, 5) / $close'], 'prices/', { horizons: [1, 5] });
 */
export async function evaluate(
  factors: FactorSource,
  data: MarketSource,
  options: EvaluateOptions = {},
): Promise<Evaluation & { runId?: string }> {
  checkOptions('evaluate', options, [...COMMON_OPTIONS, 'quantiles', 'minStocks', 'correlation', 'daily']);
  return onThreads(options.threads, planStudy(candidatesOf(factors), data, options), runEvaluation);
}

/** Trades a strategy on a factor, or on the mean of several factors' z-scores. */
export async function backtest(
  factors: FactorSource,
  data: MarketSource,
  options: BacktestOptions = {},
): Promise<Backtest & { runId?: string }> {
  checkOptions('backtest', options, [...new Set([...COMMON_OPTIONS, ...TRADING_RULES, 'benchmark'])]);
  return onThreads(options.threads, planStudy(candidatesOf(factors), data, options), (plan) =>
    runBacktest(plan, options.benchmark),
  );
}
