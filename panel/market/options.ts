import type { Operand } from '../../compiler/graph/expr.js';
import { checkChoice, checkPath, checkText, invalidArgument } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import { dateFormatReader } from '../formats/text/date-format.js';
import { parseTime } from '../formats/text/dates.js';
import { checkEncoding } from '../formats/text/decode.js';
import { DECIMAL_MARKS, type DecimalMark } from '../formats/text/numbers.js';
import { endOf } from '../time.js';
import { BAR_TIMES, type BarTime, barFinder } from './resample.js';

/** A date as text, a `Date`, or milliseconds since the epoch. */
export type Time = string | number | Date;

/** How to read data. Each is also a flag of the command line; docs/data.md explains them. */
export interface DataOptions {
  /** The column for an input, or for `time` or `symbol`: `{ close: 'Adj Close' }`. */
  readonly rename?: Readonly<Record<string, string>>;
  /** `dmy`, `mdy`, a pattern such as `DD/MM/YYYY` or `%d/%m/%Y`, or the unit of a count: `s`, `ms`, `us`, `ns`, `excel`. */
  readonly dateFormat?: string;
  readonly decimal?: DecimalMark;
  readonly encoding?: string;
  /** Which of a Qlib store's calendars to read. */
  readonly frequency?: string;
  /** Files of per-symbol columns, such as sectors. */
  readonly static?: string | readonly string[];
  /** A Qlib store's list of instruments, or a file of `symbol, start, end` spans. It gives the input `universe`. */
  readonly universe?: string;
  /** A formula or an expression. A bar is absent unless it holds. */
  readonly mask?: string | Operand;
  /** A longer bar, such as `5m`, `1h` or `1d`. */
  readonly resample?: string;
  /** Whether times mark the `start` of their bars, the default, or the `end`. */
  readonly barTime?: BarTime;
  /** The first and last times, both included. */
  readonly start?: Time;
  readonly end?: Time;
  /** Hears of whatever was skipped or chosen. */
  readonly onWarning?: (message: string) => void;
}

export const DATA_OPTIONS = [
  'rename',
  'dateFormat',
  'decimal',
  'encoding',
  'frequency',
  'static',
  'universe',
  'mask',
  'resample',
  'barTime',
  'start',
  'end',
  'onWarning',
] as const;

export function timeOf(what: string, time: Time | undefined): number | undefined {
  if (time === undefined) return undefined;
  const value = typeof time === 'string' ? parseTime(time) : time instanceof Date ? time.getTime() : time;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw invalidArgument(what, 'a date such as 2024-01-31', time);
}

export function checkDataOptions(options: DataOptions): void {
  const { rename = {}, dateFormat, decimal, encoding, resample, barTime, onWarning } = options;
  if (typeof rename !== 'object' || rename === null)
    throw invalidArgument('rename', "an object such as { close: 'Adj Close' }", rename);
  for (const [name, column] of Object.entries(rename)) checkText(`The column for ${name}`, column, 1);
  if (dateFormat !== undefined) dateFormatReader(dateFormat);
  if (decimal !== undefined) checkChoice('decimal', decimal, DECIMAL_MARKS);
  if (encoding !== undefined) checkEncoding(encoding);
  if (barTime !== undefined) checkChoice('barTime', barTime, BAR_TIMES);
  if (resample !== undefined) barFinder(resample);
  for (const name of ['frequency', 'universe'] as const)
    if (options[name] !== undefined) checkText(name, options[name], 1);
  for (const path of [options.static ?? []].flat()) checkPath('A static file', path);
  if (onWarning !== undefined && typeof onWarning !== 'function')
    throw invalidArgument('onWarning', 'a function', onWarning);
  const [start = -Infinity, end = Infinity] = [timeOf('start', options.start), timeOf('end', options.end)];
  if (start > endOf(end)) throw new FactorcError('INVALID_ARGUMENT', 'The start is after the end. Swap them.');
}
