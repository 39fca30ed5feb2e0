// An evaluation or a backtest from end to end: the data, the figures, the report and the record.

import type { Operand } from '../compiler/graph/expr.js';
import type { Progress } from '../panel/dataset.js';
import { replaceFile } from '../panel/formats/output/destination.js';
import { checkWritable } from '../panel/formats/output/write.js';
import { checkPath } from '../runtime/arguments.js';
import { FactorcError } from '../runtime/errors.js';
import { findBenchmark } from './backtest/benchmark.js';
import { quoteInputs, quotesOf } from './backtest/quotes.js';
import { resolveRules, type TradingRules } from './backtest/rules.js';
import { type Backtest, combine, simulate } from './backtest/simulate.js';
import { checkFigureOptions, type Evaluation, type FigureOptions, type JudgeOptions, judge } from './evaluation.js';
import type { EngineOptions } from './factor-values.js';
import { attempt, type Candidate, inputsOfCandidate } from './factors.js';
import { encodeFigures } from './figures-file.js';
import { type Label, type LabelOptions, parseLabels } from './labels.js';
import { loadMarket, type Market, type MarketOptions, type MarketSource } from './market.js';
import { backtestOutcome, evaluationOutcome } from './records/outcome.js';
import { type RecordOptions, recording } from './records/recorder.js';
import { ReportBuilder } from './report/builder.js';
import { faultOf, type Scores } from './score.js';

export interface StudyOptions
  extends MarketOptions,
    LabelOptions,
    RecordOptions,
    Pick<EngineOptions, 'executor' | 'signal'> {
  /** An HTML file to write. */
  readonly report?: string | URL;
}

export interface EvaluateOptions extends StudyOptions, FigureOptions {}

export interface BacktestOptions extends StudyOptions, Partial<TradingRules> {
  /** A symbol of the data, or a file or panel of one symbol's closes. The default is the universe with equal weights. */
  readonly benchmark?: MarketSource;
}

/** What only the command line gives. */
export interface Extras extends EngineOptions {
  readonly progress?: Progress;
  /** What `--define` puts in place of fields, and its text for the record. */
  readonly inputs?: ReadonlyMap<string, Operand>;
  readonly define?: readonly string[];
  /** For the record too: the formulas that are not factors, and how all were read. */
  readonly helpers?: readonly string[];
  readonly dialect?: string;
  /** A file for each row's figures, from which windows are joined. */
  readonly figures?: string;
  /** Drops the candidates that should be skipped on this market. */
  readonly choose?: (market: Market) => readonly Candidate[];
}

function checkReportPath(report: StudyOptions['report']): string | undefined {
  if (report === undefined) return undefined;
  const path = checkPath('report', report);
  if (!/\.html?$/i.test(path))
    throw new FactorcError('INVALID_ARGUMENT', `The report is a web page, so end ${report} with .html.`);
  checkWritable(path);
  return path;
}

/** Checks all that can be checked without the data. */
export function checkStudy(
  options: EvaluateOptions & BacktestOptions & Extras,
  factors: number,
): { labels: Label[]; report: string | undefined } {
  checkFigureOptions(options, factors);
  resolveRules(options);
  return { labels: parseLabels(options, options.inputs), report: checkReportPath(options.report) };
}

function columnsFor(candidates: readonly Candidate[]): string[] {
  const inputs = candidates.map((candidate) => attempt(() => inputsOfCandidate(candidate)));
  return [...new Set(inputs.flatMap((each) => (each instanceof FactorcError ? [] : each)))];
}

const inputsOfLabels = (labels: readonly Label[]): string[][] => labels.map(({ graph }) => graph.inputs);

export async function runEvaluation(
  given: readonly Candidate[],
  data: MarketSource,
  options: EvaluateOptions & Extras,
): Promise<Evaluation & { runId?: string }> {
  const { labels, report } = checkStudy(options, given.length);
  return recording('eval', given, data, options, async () => {
    const market = await loadMarket(data, options, {
      ...options,
      columns: columnsFor(given),
      returns: inputsOfLabels(labels),
    });
    const page = report === undefined ? undefined : new ReportBuilder(market, market.range(options));
    const kept: Scores[] = [];
    const onScored: JudgeOptions['onScored'] = (results, scores) => {
      page?.addFactor(results, scores);
      if (scores && options.figures !== undefined) kept.push(scores);
    };
    const evaluation = await judge(options.choose?.(market) ?? given, market, labels, { ...options, onScored });
    if (options.figures !== undefined) {
      const range = market.range(options);
      const header = { times: [...market.times.subarray(range.from, range.to)], cells: market.eligibleCounts(range) };
      await replaceFile(options.figures, [encodeFigures({ ...header, ...checkFigureOptions(options, 0) }, kept)]);
    }
    await page?.write(report as string, evaluation);
    return { result: evaluation, market, report, describe: () => evaluationOutcome(evaluation) };
  });
}

/** A report shows each factor's own equity curve only up to this many factors. */
const MAX_CURVES = 200;

export async function runBacktest(
  given: readonly Candidate[],
  data: MarketSource,
  options: BacktestOptions & Extras,
): Promise<Backtest & { runId?: string }> {
  const { labels, report } = checkStudy(options, given.length);
  return recording('backtest', given, data, options, async () => {
    const symbol = typeof options.benchmark === 'string' ? options.benchmark : undefined;
    const market = await loadMarket(data, options, {
      ...options,
      symbol,
      columns: columnsFor(given),
      returns: [...quoteInputs(options.inputs), ...inputsOfLabels(labels)],
    });
    const candidates = options.choose?.(market) ?? given;
    const quotes = await quotesOf(market, options.inputs);
    // Without one of its factors it would be another strategy.
    const fault = quotes.lack(['close']) ?? candidates.map((candidate) => faultOf(candidate, market)).find(Boolean);
    if (fault) throw fault;
    const range = market.range(options);
    const rules = resolveRules(options, market.symbols, market.calendar.days);
    if (rules.topk >= market.symbols.length) {
      options.onWarning?.(
        `The strategy holds ${rules.topk} stocks and the data has ${market.symbols.length}, so it hardly selects. Lower topk.`,
      );
    }
    const simulation = {
      ...options,
      range,
      rules,
      quotes,
      benchmark: await findBenchmark(options.benchmark, quotes, range, rules, options),
    };
    options.progress?.('Trading');
    const score = combine(candidates);
    const backtest = { factors: candidates.map(({ name }) => name), ...(await simulate(score, market, simulation)) };

    if (report !== undefined) {
      const page = new ReportBuilder(market, range);
      const shown = candidates.length > 1 ? [score, ...candidates] : candidates;
      const evaluation = await judge(shown, market, labels, { ...options, onScored: page.addFactor });
      for (const [index, candidate] of shown.slice(0, shown.length > MAX_CURVES ? 1 : undefined).entries()) {
        page.addBacktest(
          index,
          index === 0 ? backtest : await simulate(candidate, market, { ...simulation, isBrief: true }),
        );
      }
      await page.write(report, evaluation);
    }
    return { result: backtest, market, report, describe: () => backtestOutcome(backtest) };
  });
}
