import { type Command, InvalidArgumentError, Option } from 'commander';
import type { FactorList } from '../compiler/formula/factor-list.js';
import { formula } from '../compiler/formula/index.js';
import { DECIMAL_MARKS } from '../panel/formats/text/numbers.js';
import { checkDataOptions, type DataOptions } from '../panel/market/options.js';
import { BAR_TIMES } from '../panel/market/resample.js';
import { repeated, time } from './options.js';
import { notify } from './terminal.js';
import { checkingUsage } from './usage-error.js';

export interface DataFlags extends Omit<DataOptions, 'rename' | 'mask' | 'onWarning'> {
  readonly column?: Readonly<Record<string, string>>;
  readonly mask?: string;
}

export const DATA_HELP = 'a CSV, Parquet or Arrow file, a folder of them, or a Qlib store';

function columnChoice(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, column] = /^\s*\$?([^=]*[^=\s])\s*=\s*"?(.*?)"?\s*$/s.exec(text) ?? [];
  if (!column) throw new InvalidArgumentError('Write input=column, such as close="Adj Close".');
  return { ...earlier, [name.toLowerCase()]: column };
}

/** How the data is written, and what is done to it before any factor sees it. */
export function withFormFlags(command: Command): Command {
  return command
    .optionsGroup('Reading the data:')
    .option('--column <input=column>', 'the column for an input, the time or the symbol (repeatable)', columnChoice)
    .option('--date-format <format>', 'dmy, mdy, a pattern such as DD/MM/YYYY, or s, ms, us, ns or excel for counts')
    .addOption(new Option('--decimal <mark>', 'the decimal mark, where the numbers do not tell').choices(DECIMAL_MARKS))
    .option('--encoding <name>', 'such as gbk or windows-1250, where the bytes do not tell')
    .option('--frequency <name>', "which of a Qlib store's calendars to read (default: day)")
    .option('--static <file>', 'per-symbol columns to join, such as sectors (repeatable)', repeated)
    .option('--mask <formula>', 'treat a bar as absent unless this holds')
    .option('--resample <bar>', 'join bars into longer ones, such as 5m, 1h or 1d')
    .addOption(new Option('--bar-time <side>', 'which end of its bar a time marks (default: start)').choices(BAR_TIMES))
    .optionsGroup('Options:');
}

export function withDataFlags(command: Command): Command {
  return withFormFlags(command)
    .option('--universe <name|file>', "a Qlib store's instruments, or a file of symbol, start, end spans")
    .option('--start <date>', 'the first time; earlier rows still fill the windows', time)
    .option('--end <date>', 'the last time', time);
}

/** A mask may use what `formulas` defines. */
export function dataOptions(flags: DataFlags, formulas?: FactorList): DataOptions {
  const { column, dateFormat, decimal, encoding, frequency, universe, resample, barTime, start, end } = flags;
  const inputs = Object.fromEntries(formulas?.inputs ?? []);
  const mask = flags.mask === undefined ? undefined : formula(flags.mask, { inputs, onWarning: notify });
  const options = {
    rename: column,
    dateFormat,
    decimal,
    encoding,
    frequency,
    static: flags.static,
    universe,
    mask,
    resample,
    barTime,
    start,
    end,
    onWarning: notify,
  };
  checkingUsage(() => checkDataOptions(options));
  return options;
}
