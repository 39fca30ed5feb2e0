import type { Stamp } from '../time.js';
import { offsetAtWallClock } from './zones.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** Prices reach far back, and never ahead. */
const LATEST_SHORT_YEAR = new Date().getUTCFullYear() + 1 - 2000;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const THEN_CLOCK = '(?:(?:T|,? +|[_;])(?<clock>.+))?$';
const DAY_NUMBER = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const YEAR = String.raw`(?<year>\d{4}|\d\d)`;

/** Spellings that can be read in only one way. */
const PLAIN_DATES = [
  String.raw`(?<year>\d{4})([-/.])(?<month>\d\d?|[a-z]{3,9})\2(?<day>\d\d?)${THEN_CLOCK}`,
  String.raw`(?<year>[12]\d{3}|9999)(?<month>\d\d)(?<day>\d\d)${THEN_CLOCK}`,
  String.raw`(?<year>19\d\d|20\d\d)(?<month>\d\d)(?<day>\d\d)(?<clock>\d{4}|\d{6}|\d{9})$`,
  String.raw`(?<year>\d{4}) ?[年년] ?(?<month>\d\d?) ?[月월] ?(?<day>\d\d?) ?[日일] *(?<clock>.+)?$`,
  `${DAY_NUMBER}[-/. ]*(?<month>[a-z]{3,9})[-/., ]*${YEAR}${THEN_CLOCK}`,
  `(?<month>[a-z]{3,9})[-/. ]+${DAY_NUMBER}[-/., ]+${YEAR}${THEN_CLOCK}`,
].map((pattern) => new RegExp(`^${pattern}`, 'i'));

const THREE_NUMBERS = new RegExp(String.raw`^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)${THEN_CLOCK}`, 'i');
const CLOCK =
  /^(?:(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?|(\d\d)(\d\d)(?:(\d\d)(\d{3})?)?) *(?:([ap])m\b)? *([-+a-z].*)?$/i;

function monthNumber(text: string): number {
  return /^\d/.test(text) ? Number(text) - 1 : MONTHS.findIndex((name) => name.startsWith(text.toLowerCase()));
}

/** The stamp for a date's parts as text, or undefined if there is no such day or time. */
export function stampOf({ year, month, day, clock }: Readonly<Record<string, string | undefined>>): Stamp | undefined {
  const date = new Date(0);
  const century = year?.length !== 2 ? 0 : Number(year) <= LATEST_SHORT_YEAR ? 2000 : 1900;
  const monthIndex = monthNumber(month ?? '1');
  // Date.UTC would read years below 100 as 19xx.
  date.setUTCFullYear(century + Number(year), monthIndex, Number(day ?? 1));
  // An impossible day rolls over into another month.
  if (date.getUTCMonth() !== monthIndex) return undefined;
  if (clock === undefined) return { wall: date.getTime(), isDay: true };

  const match = CLOCK.exec(clock);
  if (!match) return undefined;
  const [hours, minutes, seconds, fraction] = match[1] ? match.slice(1, 5) : match.slice(5, 9);
  const [half, zone] = match.slice(9);
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const wall = date.setUTCHours(
    hour,
    Number(minutes),
    Number(seconds ?? 0),
    Number((fraction ?? '').padEnd(3, '0').slice(0, 3)),
  );
  if (!zone) return { wall };
  const offset = offsetAtWallClock(zone, wall);
  return offset === undefined ? undefined : { wall, offset };
}

/** Whether the text is three numbers, such as 01/02/2024, whose order only the whole column can tell. */
export function needsOrder(text: string): boolean {
  return THREE_NUMBERS.test(text.trim().replace(WEEKDAY, ''));
}

function partsOf(text: string, order: DateOrder | undefined): Record<string, string | undefined> | undefined {
  const bare = text.trim().replace(WEEKDAY, '');
  for (const pattern of PLAIN_DATES) {
    const match = pattern.exec(bare);
    if (match) return match.groups;
  }
  const match = order && THREE_NUMBERS.exec(bare);
  if (!match) return undefined;
  const [year, month, day] = [...'ymd'].map((part) => match[[1, 3, 4][order.indexOf(part)]]);
  return year.length > 1 && day.length < 3 ? { year, month, day, clock: match[5] } : undefined;
}

export function parseStamp(text: string, order?: DateOrder): Stamp | undefined {
  const parts = text.length < 100 ? partsOf(text, order) : undefined;
  return parts && stampOf(parts);
}

/** Whether the text has the shape of a date, whether or not that day exists. */
export function looksLikeDate(text: string): boolean {
  const month = text.length < 100 && /\d/.test(text) ? partsOf(text, 'dmy')?.month : undefined;
  return month !== undefined && (/^\d/.test(month) || monthNumber(month) >= 0);
}

const MONTH = /^((?:19|20)\d\d)(?:[-/M]?(0[1-9]|1[012])|-?Q([1-4]))$/;

/** The last day of a month or a quarter such as 202401, 2024-01 or 2024Q1, since its values are not known before. */
export function endOfMonth(text: string): string | undefined {
  const [, year, month, quarter] = MONTH.exec(text) ?? [];
  return year && new Date(Date.UTC(Number(year), Number(month ?? 3 * Number(quarter)), 0)).toISOString().slice(0, 10);
}

export function looksLikeClock(text: string): boolean {
  return /^\d{3,6}$|^\d{8,9}$/.test(text) || (text.includes(':') && CLOCK.test(text) && !looksLikeDate(text));
}

/**
 * Milliseconds since the epoch for a date that can be read in only one way, with an optional time and zone. No zone
 * means UTC. Anything else is undefined, and `explainBadTime` says why.
 */
export function parseTime(text: string): number | undefined {
  const stamp = parseStamp(text);
  return stamp && stamp.wall - (stamp.offset ?? 0);
}

/** The cause and the cure for text that `parseTime` refuses, worded to follow the quoted text. */
export function explainBadTime(text: string): string {
  const trimmed = text.trim();
  if (needsOrder(trimmed)) return 'is in a form that can be day first or month first; write dates as YYYY-MM-DD';
  if (looksLikeDate(trimmed)) return 'is not a date, time or zone that exists; correct it';
  if (/^-?\d+(\.\d+)?$/.test(trimmed)) return 'is a number of unknown unit and origin; write dates as YYYY-MM-DD';
  if (looksLikeClock(trimmed)) return 'has no date; put the date and the time in one column, as YYYY-MM-DD HH:MM:SS';
  return 'is not a date; write YYYY-MM-DD, or YYYY-MM-DD HH:MM:SS with an optional zone';
}
