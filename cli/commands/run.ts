import type { Command } from 'commander';
import type { Engine } from '../../compiler/driver.js';
import { computeFactors } from '../../panel/compute.js';
import { type Panel, sliceRows } from '../../panel/panel.js';
import { DAY, formatTimes, isWholeDay } from '../../panel/time.js';
import { checkOutputPath, writePanel } from '../../panel/write.js';
import { FactorcError } from '../../runtime/errors.js';
import { chosenFactors, type FactorFlags, withFactorFlags, withLibraryFlag } from '../factor-flags.js';
import {
  type CompileFlags,
  compileOptions,
  time,
  withCompileFlags,
  withEngineFlag,
  withThreadsFlag,
} from '../options.js';
import { endProgress, formatTable, notify, print, progress } from '../terminal.js';
import { checkingUsage, UsageError } from '../usage-error.js';

interface RunFlags extends FactorFlags, CompileFlags {
  readonly data: string;
  readonly out?: string;
  readonly start?: number;
  readonly end?: number;
  readonly threads?: number;
  readonly engine: Engine;
}

function summary({ columns, times, symbols }: Panel): string {
  return `${columns.size} factors for ${symbols.length} symbols over ${times.length} rows`;
}

/** A corner of the last row, since a terminal cannot show more. */
function preview(panel: Panel): string {
  const columns = [...panel.columns].slice(0, 6);
  const first = (panel.times.length - 1) * panel.symbols.length;
  const when = formatTimes(panel.times).at(-1) as string;
  const cell = (value: number): string => (Number.isNaN(value) ? '' : String(Number(value.toPrecision(5))));
  const rows = panel.symbols
    .slice(0, 10)
    .map((symbol, stock) => [when, symbol, ...columns.map(([, values]) => cell(values[first + stock]))]);
  const table = formatTable([['time', 'symbol', ...columns.map(([name]) => name)], ...rows], 2);
  return `${table}\n\nComputed ${summary(panel)}. Add --out FILE to keep them.`;
}

async function run(flags: RunFlags): Promise<void> {
  const { data, out, start, threads, engine } = flags;
  // A day as the end takes in that day's bars.
  const end = flags.end !== undefined && isWholeDay(flags.end) ? flags.end + DAY - 1 : flags.end;
  if (start !== undefined && end !== undefined && start > end)
    throw new UsageError('--start is after --end. Swap them.');
  if (out !== undefined) checkingUsage(() => checkOutputPath(out));
  const whole = await computeFactors(chosenFactors(flags), data, {
    ...compileOptions(flags),
    threads,
    engine,
    notify,
    progress,
  });
  const panel = sliceRows(whole, start, end);
  if (panel.times.length === 0) {
    const range = formatTimes([whole.times[0], whole.times[whole.times.length - 1]]).join(' to ');
    throw new FactorcError('INVALID_DATA', `No rows lie between --start and --end. The data runs from ${range}.`);
  }
  if (out === undefined && process.stdout.isTTY) return print(preview(panel));
  endProgress();
  await writePanel(out ?? '-', panel);
  if (out !== undefined && out !== '-') print(`Wrote ${summary(panel)} to ${out}`);
}

export function addRun(program: Command): void {
  const command = withLibraryFlag(withFactorFlags(program.command('run')))
    .description('compute factors over a data set')
    .requiredOption('--data <path>', 'a folder of one CSV per symbol, a long CSV, or an Arrow file')
    .option('--out <file>', 'an .arrow or .csv file, or - for CSV on stdout')
    .option('--start <date>', 'the first time to write; earlier rows still fill the windows', time)
    .option('--end <date>', 'the last time to write', time);
  withCompileFlags(withEngineFlag(withThreadsFlag(command))).action(run);
}
