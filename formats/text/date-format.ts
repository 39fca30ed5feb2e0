import { invalidArgument } from '../../runtime/arguments.js';
import type { Stamp } from '../time.js';
import { DAY } from '../time.js';
import { DATE_ORDERS, type DateOrder, parseStamp, stampOf } from './dates.js';

export type StampReader = (text: string) => Stamp | undefined;

/** Milliseconds in a count's unit, as a fraction, and where the count starts. */
const COUNTS: Readonly<Record<string, readonly [times: number, over: number, origin: number]>> = {
  s: [1000, 1, 0],
  ms: [1, 1, 0],
  us: [1, 1e3, 0],
  ns: [1, 1e6, 0],
  excel: [DAY, 1, Date.UTC(1899, 11, 30)],
};

function readCount(unit: string, text: string): Stamp | undefined {
  if (!/^-?\d+(\.\d+)?$/.test(text)) return undefined;
  const [times, over, origin] = COUNTS[unit];
  const exact = origin + (Number(text) * times) / over;
  // A spreadsheet's fraction of a day is not exact to the millisecond.
  if (unit === 'excel') return { wall: Math.round(exact / 1000) * 1000, isDay: !text.includes('.') };
  // Rounding up would move the last trades of a bar into the next.
  if (over > 1 && /^\d+$/.test(text)) return { wall: Number(text.slice(0, -Math.log10(over))), offset: 0 };
  return { wall: Math.round(exact), offset: 0 };
}

/** A count since 1970 whose length tells its unit, for times from 1973 on. */
export function guessEpochCount(text: string): Stamp | undefined {
  const digits = /^[1-9]\d*(?=(\.\d+)?$)/.exec(text)?.[0].length ?? 0;
  // 2024010209 could as well be a date and an hour.
  if (digits < 9 || digits > 19 || digits % 3 === 2 || (digits === 10 && parseStamp(`${text}00`))) return undefined;
  return readCount(['s', 'ms', 'us', 'ns'][Math.floor(digits / 3) - 3], text);
}

const TOKENS = /%-?[a-zA-Z]|[Yy]{4}|[Yy]{2}|M{1,4}|mm?|[Dd]{1,2}|[Hh]{1,2}|[Ss]{1,2}|./g;
const PARTS: readonly (readonly [token: RegExp, pattern: string])[] = [
  [/^(%Y|[Yy]{4})$/, String.raw`(?<year>\d{4})`],
  [/^(%y|[Yy]{2})$/, String.raw`(?<year>\d\d)`],
  [/^(%[bB]|M{3,4})$/, '(?<month>[a-z]{3,9})'],
  [/^(%-?m|MM?|mm?)$/, String.raw`(?<month>\d\d?)`],
  [/^(%-?[de]|[Dd]{1,2})$/, String.raw`(?<day>\d\d?)`],
];

function patternReader(format: string): StampReader | undefined {
  const tokens: string[] = format.match(TOKENS) ?? [];
  const clockAt = tokens.findIndex((token) => /^(%-?[HIT]|[Hh]+)$/.test(token));
  const date = (clockAt < 0 ? tokens : tokens.slice(0, clockAt)).map(
    (token) => PARTS.find(([known]) => known.test(token))?.[1] ?? token.replace(/[^\p{L}\d]/gu, '\\$&'),
  );
  const count = (part: string): number => date.filter((piece) => piece.includes(`<${part}>`)).length;
  if (count('year') !== 1 || count('month') !== 1 || count('day') > 1 || tokens.includes('%')) return undefined;
  // A time of day has only one order, so the pattern need not spell it.
  const pattern = new RegExp(
    `^${date.join('').replace(/(\\ |T)+$/, '')}(?:[T ]${clockAt < 0 ? '+' : '*'}(?<clock>.+))?$`,
    'i',
  );
  return (text) => {
    const parts = pattern.exec(text)?.groups;
    const stamp = parts && stampOf({ ...parts, clock: parts.clock?.replace(/^\d\d$/, '$&00') });
    if (!stamp || parts?.day) return stamp;
    // A month's values are not known before its last day.
    const date = new Date(stamp.wall);
    return { ...stamp, wall: date.setUTCMonth(date.getUTCMonth() + 1, 0) };
  };
}

export const isCountFormat = (format: string): boolean => Object.hasOwn(COUNTS, format.toLowerCase());

/** Reads dates in a stated format: an order such as `dmy`, a pattern such as `DD/MM/YYYY` or `%d/%m/%Y`, or a unit. */
export function dateFormatReader(format: string): StampReader {
  const word = String(format).toLowerCase();
  if (DATE_ORDERS.includes(word as DateOrder)) return (text) => parseStamp(text, word as DateOrder);
  if (isCountFormat(word)) return (text) => readCount(word, text);
  const reader = typeof format === 'string' && format.length < 100 && patternReader(format);
  if (reader) return reader;
  const expected = `dmy, mdy, ymd, a pattern such as DD/MM/YYYY or %d/%m/%Y, or one of ${Object.keys(COUNTS).join(', ')}`;
  throw invalidArgument('The date format', expected, format);
}
