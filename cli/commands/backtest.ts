import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { asIoError } from '../../formats/errors.js';
import { checkNotProtected } from '../../formats/output/inputs.js';
import { checkWritable, writeText } from '../../formats/output/write.js';
import type { Backtest } from '../../research/backtest/result.js';
import { RISK_NAMES } from '../../research/backtest/result.js';
import { describeRules } from '../../research/backtest/rules.js';
import type { Plan } from '../../research/plan.js';
import { runBacktest } from '../../research/study.js';
import { BACKTEST_TABLES, backtestTables, jsonOf } from '../../research/tables.js';
import { chosenFactors } from '../factor-flags.js';
import { fixed, percent } from '../ranking.js';
import { planOf, reportWhereKept, type StudyFlags, withStudyFlags, withThreads } from '../study-flags.js';
import { exitOnSignals, formatTable, print, printJson } from '../terminal.js';
import { type TradingFlags, withTradingFlags } from '../trading-flags.js';
import { checkingUsage, UsageError } from '../usage-error.js';

interface BacktestFlags extends StudyFlags, TradingFlags {
  readonly tables?: string;
}

const TITLES = ['before costs', 'after costs', 'benchmark', 'excess before costs', 'excess after costs'];

export function formatBacktest({
  start,
  end,
  rules,
  benchmark,
  risk,
  finalValue,
  turnover,
  trades,
  alpha,
  beta,
  delisted,
  blocked,
  reason,
}: Backtest): string {
  const rows = RISK_NAMES.map((name, index) => {
    const { annualizedReturn, volatility, informationRatio, maxDrawdown } = risk[name];
    return [
      TITLES[index],
      percent(annualizedReturn, 2),
      percent(volatility, 2),
      fixed(informationRatio, 3),
      percent(maxDrawdown, 2),
    ];
  });
  const money = (value: number): string => Math.round(value).toLocaleString('en-US');
  const reasons = [...new Set(blocked.map((each) => each.reason))].map(
    (kind) => `${money(blocked.filter((each) => each.reason === kind).length)} ${kind}`,
  );
  return [
    `${describeRules(rules)}.`,
    `${start} to ${end}, ${rules.periodsPerYear} rows a year. Benchmark: ${benchmark}.`,
    '',
    formatTable([['', 'annual return', 'volatility', 'information ratio', 'drawdown (sum)'], ...rows], 1),
    '',
    reason
      ? `No figures: ${reason}.`
      : `${money(rules.account)} became ${money(finalValue)} in ${money(trades.length)} trades, turning over ${percent(turnover, 1)} a row.`,
    ...(beta === null ? [] : [`Alpha ${percent(alpha, 2)} a year, beta ${fixed(beta, 2)}.`]),
    ...(delisted > 0 ? [`Holdings closed because their bars ended: ${money(delisted)}.`] : []),
    ...(blocked.length > 0 ? [`Orders blocked: ${reasons.join(', ')}.`] : []),
  ].join('\n');
}

const tablePaths = ({ tables }: BacktestFlags): string[] =>
  tables === undefined ? [] : BACKTEST_TABLES.map((name) => join(tables, name));

export function prepareBacktest(flags: BacktestFlags): Plan {
  if (flags.out !== undefined && !/\.json$/i.test(flags.out))
    throw new UsageError(`cannot write ${flags.out}: end the name with .json; --tables writes CSV`);
  if (flags.out !== undefined) checkWritable(flags.out);
  for (const path of tablePaths(flags)) checkingUsage(() => checkNotProtected(path));
  return planOf(flags, chosenFactors(flags));
}

async function writeTables(folder: string, result: Backtest): Promise<void> {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw asIoError(error, 'write', folder);
  }
  for (const [name, text] of Object.entries(backtestTables(result))) await writeText(join(folder, name), text);
}

async function backtest(flags: BacktestFlags): Promise<void> {
  const plan = withThreads(prepareBacktest(flags), flags);
  exitOnSignals();
  const result = await runBacktest(plan, flags.benchmark);
  if (flags.tables !== undefined) await writeTables(flags.tables, result);
  if (flags.out !== undefined) await writeText(flags.out, jsonOf(result));
  if (flags.json) printJson(result);
  else print(formatBacktest(result));
  reportWhereKept(flags, result.runId);
}

export function addBacktest(program: Command): void {
  const command = withStudyFlags(program.command('backtest'))
    .description("trade a strategy on a factor, or on the mean of several factors' z-scores")
    .option('--out <file.json>', 'also write the result to a file')
    .option('--tables <folder>', 'write daily.csv, positions.csv, trades.csv and blocked.csv there');
  withTradingFlags(command).action(backtest);
}
