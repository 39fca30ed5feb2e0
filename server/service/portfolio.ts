import type { z } from 'zod';
import { Output } from '../../compiler/graph/builder.js';
import { UNIVERSE } from '../../compiler/graph/universe.js';
import { SetInfOrNanToValue, ZScore } from '../../compiler/ops/index.js';
import type { Market } from '../../research/market.js';
import { scoreCandidates } from '../../research/score.js';
import { FactorcError } from '../../runtime/errors.js';
import { ARRAY_TYPES } from '../../runtime/types.js';
import { checkAmount } from '../refusal.js';
import { type Metrics, NO_METRICS, periodOf, type portfolioAnswer } from '../responses.js';
import { missingShares } from './check.js';
import { type Context, marketNamed, rowsOf } from './context.js';
import { batchesOf, describeFailure, isPrepared, type Prepared, prepareFormulas } from './formulas.js';
import { checkAnswerSize, FEWEST_NAMES, metricsOf, NO_IC, type StudyRequest, scoringFor, trade } from './metrics.js';

/** FFO fills a factor's gaps with zeros unless it has more than this share of them. */
const MOST_FILLED = 0.5;

function combine(formulas: readonly Prepared[], missing: ReadonlyMap<string, number>): Output {
  const scores = formulas.map(({ output: { value }, hash }) => {
    const filled = (missing.get(hash) as number) <= MOST_FILLED ? SetInfOrNanToValue(value) : value;
    // A flat row scores zero, and a gap that was not filled stays one.
    return SetInfOrNanToValue(ZScore(filled)).add(filled.mul(0));
  });
  return Output(scores.reduce((a, b) => a.add(b)).div(scores.length), 'combined');
}

const withBarsAsUniverse = new WeakMap<Market, Market>();

/** The zeros must not stand in for bars that are not there. */
function onlyEligible(market: Market): Market {
  if (!withBarsAsUniverse.has(market))
    withBarsAsUniverse.set(market, market.with([[UNIVERSE, new ARRAY_TYPES[market.dtype](market.eligible)]]));
  return withBarsAsUniverse.get(market) as Market;
}

export async function evaluatePortfolio(
  request: StudyRequest,
  context: Context,
): Promise<z.output<typeof portfolioAnswer>> {
  const served = marketNamed(context, request.market);
  const range = rowsOf(served, request);
  const head = { ...periodOf(request), n_factors: request.formulas.length };
  if (typeof range === 'string')
    return { success: false, ...head, n_valid_factors: 0, per_factor_results: [], error: `EMPTY_DATA: ${range}` };
  checkAnswerSize(request, 1, served, range);
  const prepared = await prepareFormulas(request.formulas, served, context);
  const megabytes = Math.ceil(prepared.filter(isPrepared).reduce((sum, { bytes }) => sum + bytes, 0) / 1e6);
  checkAmount('MB of windows', megabytes, context.memoryBytes / 1e6, 'Combine fewer formulas.');

  const scoring = await scoringFor(request, served, range, context);
  const outcomes = new Map<string, Metrics | string>();
  for (const batch of batchesOf(prepared.filter(isPrepared), context)) {
    for await (const [formula, scores] of scoreCandidates(batch, served.market, scoring)) {
      outcomes.set(
        (formula as Prepared).hash,
        scores instanceof FactorcError ? describeFailure(scores) : (metricsOf(scores, served, range)?.metrics ?? NO_IC),
      );
    }
  }
  const results = prepared.map((formula, index) => {
    const outcome = isPrepared(formula) ? (outcomes.get(formula.hash) as Metrics | string) : describeFailure(formula);
    const item = { ...request.formulas[index], name: request.formulas[index].name || `__combine_${index}__` };
    return typeof outcome === 'string'
      ? { ...item, success: false, metrics: NO_METRICS, error: outcome }
      : { ...item, success: true, metrics: outcome };
  });
  const valid = prepared.filter((_, index) => results[index].success).filter(isPrepared);
  const answer = { ...head, n_valid_factors: valid.length, per_factor_results: results };
  if (valid.length === 0)
    return { success: false, ...answer, error: 'EMPTY_DATA: None of the formulas could be evaluated.' };

  const market = onlyEligible(served.market);
  const combined = {
    name: 'combined',
    output: combine(valid, await missingShares(valid, served.market, range, context)),
  };
  let [figures, error]: [ReturnType<typeof metricsOf>, string] = [undefined, NO_IC];
  for await (const [, scores] of scoreCandidates([combined], market, { ...scoring, minStocks: FEWEST_NAMES })) {
    if (scores instanceof FactorcError) error = describeFailure(scores);
    else figures = metricsOf(scores, served, range);
  }
  if (!figures) return { success: false, ...answer, error };
  return {
    success: true,
    ...answer,
    combined_metrics: figures.metrics,
    combined_daily_metrics: figures.daily
      .filter(({ ic }) => ic !== null)
      .map(({ date, ic, rank_ic }) => ({ date, ic, rank_ic })),
    ...(request.fast ? undefined : await trade(combined, request, served, range, context, market)),
  };
}
