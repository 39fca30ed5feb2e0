import { existsSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { checkWritable } from '../../panel/formats/output/write.js';
import { type BarOptions, execute, trainExecution } from '../../research/execution/index.js';
import type { Execution } from '../../research/execution/result.js';
import { checkRules, type ExecutionRules } from '../../research/execution/simulator.js';
import { USUAL } from '../../research/rl/train.js';
import { Executor } from '../../runtime/executor.js';
import { DATA_HELP, type DataFlags, dataOptions, withFormFlags } from '../data-flags.js';
import { type FactorFlags, optionalFactors, withFactorFlags } from '../factor-flags.js';
import { number, repeated, wholeNumber, withThreadsFlag } from '../options.js';
import { fixed, percent } from '../ranking.js';
import { exitOnSignals, formatTable, notify, print, printJson, progress } from '../terminal.js';
import { checkingUsage, UsageError } from '../usage-error.js';

interface ExecuteFlags extends FactorFlags, DataFlags, ExecutionRules {
  readonly data: readonly string[];
  readonly orders: string;
  readonly policy?: string;
  readonly train?: string;
  readonly iterations?: number;
  readonly seed?: number;
  readonly resume?: boolean;
  readonly threads?: number;
  readonly json?: boolean;
}

const SHOWN_ORDERS = 20;

function formatExecution({ orders, mean, standardError, fulfilment }: Execution): string {
  const rows = orders
    .slice(0, SHOWN_ORDERS)
    .map((order) => [
      ...[order.symbol, order.start, order.end, order.side, String(order.amount)],
      ...[percent(order.fulfilment, 1), fixed(order.price, 4), fixed(order.priceAdvantage, 2)],
    ]);
  return [
    formatTable([['symbol', 'start', 'end', 'side', 'amount', 'filled', 'price', 'advantage (bp)'], ...rows], 4),
    ...(orders.length > rows.length ? [`and ${orders.length - rows.length} more; --json gives all`] : []),
    `\nThe mean advantage is ${fixed(mean, 2)} bp${standardError === null ? '' : ` ± ${fixed(standardError, 2)} (standard error)`}, with ${percent(fulfilment, 1)} filled.`,
  ].join('\n');
}

async function learn(
  flags: ExecuteFlags,
  path: string,
  options: BarOptions & ExecutionRules,
  factors: ReturnType<typeof optionalFactors>,
): Promise<Execution & { history: object[] }> {
  const [{ iterations = USUAL.iterations, seed }, checkpoint] = [flags, `${path}.checkpoint`];
  if ([flags.orders, ...flags.data].some((input) => resolve(input) === resolve(path)))
    throw new UsageError(`--train names the policy to write, and ${path} is an input.`);
  if (existsSync(checkpoint) && !flags.resume)
    throw new UsageError(`${checkpoint} is left from a training that was cut off. Add --resume, or delete it.`);
  checkWritable(path);
  exitOnSignals();
  const outputs = [...factors.optional, ...factors.formulas.outputs];
  if (outputs.length === 0) notify('With no factors the policy can only learn a schedule. Add some with -f.');
  const { policy, history, validation } = await trainExecution(flags.data, flags.orders, {
    ...{ ...options, iterations, seed, checkpoint, factors: outputs.length > 0 ? outputs : undefined },
    onIteration: ({ iteration }) => progress('Training', iteration / iterations),
  });
  await policy.save(path);
  rmSync(checkpoint, { force: true });
  notify(
    `Wrote the policy to ${path}. The figures are of the last fifth of the days, which chose it; judge it on later ones.`,
  );
  return { ...validation, history };
}

async function run(flags: ExecuteFlags): Promise<void> {
  const { step, volumeLimit, cost, impact, train, policy } = flags;
  checkingUsage(() => checkRules(flags));
  const factors = optionalFactors(flags);
  const ofTraining =
    factors.optional.length + factors.formulas.outputs.length > 0 ||
    (flags.iterations ?? flags.seed ?? flags.resume) !== undefined;
  if (ofTraining && train === undefined)
    throw new UsageError(
      'Factors, --iterations, --seed and --resume are for --train. A policy has its factors in its file.',
    );
  const options = {
    ...dataOptions(flags, factors.formulas),
    ...{
      step,
      volumeLimit,
      cost,
      impact,
      definitions: factors.formulas.inputs,
      executor: new Executor({ threads: flags.threads }),
    },
  };
  const result = await (train === undefined
    ? execute(flags.data, flags.orders, { ...options, policy })
    : learn(flags, train, options, factors));
  flags.json ? printJson(result) : print(formatExecution(result));
}

export function addExecute(program: Command): void {
  const command = program
    .command('execute')
    .description('simulate orders over intraday bars, or learn a policy for them')
    .requiredOption('--data <path>', DATA_HELP, repeated)
    .requiredOption('--orders <file>', 'a table of symbol, start, end, side and amount; the end is excluded')
    .addOption(new Option('--policy <twap|vwap|file>', '(default: twap)').conflicts('train'))
    .option('--step <bars>', "between decisions (default: 30, or the policy's)", wholeNumber(1, 1e6))
    .option('--volume-limit <share>', "the most to trade of a bar's volume", number)
    .option('--cost <share>', 'of what is traded (default: 0)', number)
    .option(
      '--impact <share>',
      "of the price, for trading a whole bar's volume; it goes as the root (default: 0)",
      number,
    )
    .option('--json', 'print JSON');
  withFormFlags(withThreadsFlag(command))
    .optionsGroup('Learning a policy, which observes the factors:')
    .option('--train <file>', 'learn from the orders, and write the policy there')
    .option('--iterations <n>', `(default: ${USUAL.iterations})`, wholeNumber(1, 1e6))
    .option('--seed <n>', '(default: 1)', wholeNumber(0, 2 ** 32))
    .option('--resume', 'go on with a training that was cut off');
  withFactorFlags(command).action(run);
}
