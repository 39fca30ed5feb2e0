import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { asIoError } from '../../panel/errors.js';
import { checkWritable, writeText } from '../../panel/formats/output/write.js';
import { describeRules, REGIONS, type TradingRules } from '../../research/backtest/rules.js';
import { type Backtest, RISK_NAMES } from '../../research/backtest/simulate.js';
import { runBacktest } from '../../research/study.js';
import { backtestTables, jsonOf } from '../../research/tables.js';
import { chosenFactors } from '../factor-flags.js';
import { number } from '../options.js';
import { fixed, percent } from '../ranking.js';
import { executorFor, reportWhereKept, type StudyFlags, studyOf, withStudyFlags } from '../study-flags.js';
import { exitOnSignals, formatTable, print, printJson } from '../terminal.js';
import { UsageError } from '../usage-error.js';

interface BacktestFlags extends StudyFlags, Partial<TradingRules> {
  readonly benchmark?: string;
  readonly tables?: string;
}

const TITLES = ['before costs', 'after costs', 'benchmark', 'excess before costs', 'excess after costs'];

function formatBacktest({
  start,
  end,
  rules,
  benchmark,
  risk,
  finalValue,
  turnover,
  trades,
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
  return [
    `${describeRules(rules)}.`,
    `${start} to ${end}, ${rules.periodsPerYear} rows a year. Benchmark: ${benchmark}.`,
    '',
    formatTable([['', 'annual return', 'volatility', 'information ratio', 'drawdown (sum)'], ...rows], 1),
    '',
    reason
      ? `No figures: ${reason}.`
      : `${money(rules.account)} became ${money(finalValue)} in ${money(trades.length)} trades, turning over ${percent(turnover, 1)} a row.`,
  ].join('\n');
}

export function prepareBacktest(flags: BacktestFlags): ReturnType<typeof studyOf<BacktestFlags>> {
  if (flags.out !== undefined && !/\.json$/i.test(flags.out))
    throw new UsageError(`cannot write ${flags.out}: end the name with .json; --tables writes CSV`);
  if (flags.out !== undefined) checkWritable(flags.out);
  return studyOf(flags, chosenFactors(flags));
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
  const [candidates, options] = prepareBacktest(flags);
  exitOnSignals();
  const result = await runBacktest(candidates, flags.data, { ...options, executor: executorFor(flags) });
  if (flags.tables !== undefined) await writeTables(flags.tables, result);
  if (flags.out !== undefined) await writeText(flags.out, jsonOf(result));
  if (flags.json) printJson(result);
  else print(formatBacktest(result));
  reportWhereKept(flags, result.runId);
}

export function addBacktest(program: Command): void {
  withStudyFlags(program.command('backtest'))
    .description("trade the top-k dropout strategy on a factor, or on the mean of several factors' z-scores")
    .option('--out <file.json>', 'also write the result to a file')
    .option('--tables <folder>', 'write daily.csv, positions.csv and trades.csv there')
    .optionsGroup('Trading:')
    .option('--topk <n>', 'how many stocks to hold (default: 50)', number)
    .option('--drop <n>', 'how many to swap in a row, at most (default: 5)', number)
    .option('--hold <rows>', 'the shortest holding (default: 1)', number)
    .option('--account <cash>', 'at the start (default: 1e8)', number)
    .option('--invest <share>', "of the cash, for a row's purchases (default: 0.95)", number)
    .option('--buy-cost <share>', '(default: 0.0005)', number)
    .option('--sell-cost <share>', '(default: 0.0015)', number)
    .option('--min-cost <fee>', 'for a trade (default: 5)', number)
    .addOption(
      new Option('--region <region>', 'sets the lot and the limit (default: cn for A-share codes, else us)').choices(
        REGIONS,
      ),
    )
    .option('--lot <shares>', '0 allows fractions', number)
    .option('--limit <share>', 'a move of this size blocks trading; 0 is no limit', number)
    .option('--benchmark <symbol|file>', '(default: the universe with equal weights)')
    .option('--periods-per-year <n>', '(default: 238 for daily rows)', number)
    .action(backtest);
}
