export const DAY = 86_400_000;

const DATE = /^(?:(\d{4})([-/.])(\d{1,2})\2(\d{1,2})|([12]\d{3})(\d\d)(\d\d))(?:(?:T| +)(.+))?$/i;
const CLOCK = /^(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? *(?:Z|UTC|GMT|([+-])(\d\d)(?::?(\d\d))?)?$/i;

/**
 * Milliseconds since the epoch for a date written year first (`2024-01-31`, `2024/01/31`, `20240131`), with an
 * optional time and zone. No zone means UTC. Anything else is undefined, and `explainBadTime` says why.
 */
export function parseTime(text: string): number | undefined {
  const match = DATE.exec(text.trim());
  if (!match) return undefined;
  const month = Number(match[3] ?? match[6]) - 1;
  const date = new Date(0);
  // Date.UTC would read years below 100 as 19xx.
  date.setUTCFullYear(Number(match[1] ?? match[5]), month, Number(match[4] ?? match[7]));
  // An impossible day rolls over into another month.
  if (date.getUTCMonth() !== month) return undefined;
  const clock = match[8] === undefined ? 0 : parseClock(match[8]);
  return clock === undefined ? undefined : date.getTime() + clock;
}

function parseClock(text: string): number | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [hour, minute, second, zoneHour, zoneMinute] = [1, 2, 3, 6, 7].map((group) => Number(match[group] ?? 0));
  if (hour > 23 || minute > 59 || second > 59 || zoneHour > 23 || zoneMinute > 59) return undefined;
  const zone = (match[5] === '-' ? -1 : 1) * (zoneHour * 60 + zoneMinute);
  const milliseconds = Number((match[4] ?? '').padEnd(3, '0').slice(0, 3));
  return ((hour * 60 + minute - zone) * 60 + second) * 1000 + milliseconds;
}

/** The cause and the cure for text that `parseTime` refuses, worded to follow the quoted text. */
export function explainBadTime(text: string): string {
  const trimmed = text.trim();
  if (/^\d{1,2}([-/.])\d{1,2}\1\d{2,4}\b/.test(trimmed)) {
    return 'is in a form that can be day first or month first; write dates as YYYY-MM-DD';
  }
  if (CLOCK.test(trimmed)) return 'has no date; put the date and the time in one column, as YYYY-MM-DD HH:MM:SS';
  const date = DATE.exec(trimmed);
  if (date && (date[8] === undefined || CLOCK.test(date[8]))) return 'is not a date or time that exists; correct it';
  if (/^-?\d+(\.\d+)?$/.test(trimmed)) return 'is a number of unknown unit and origin; write dates as YYYY-MM-DD';
  return 'is not a date; write YYYY-MM-DD, or YYYY-MM-DD HH:MM:SS with an optional zone';
}

export function isWholeDay(time: number): boolean {
  return time % DAY === 0;
}

/** ISO text for each time, all in the shortest one form that loses nothing. */
export function formatTimes(times: Float64Array | readonly number[]): string[] {
  const texts = Array.from(times, (time) => new Date(time).toISOString());
  if (times.every(isWholeDay)) return texts.map((text) => text.slice(0, text.indexOf('T')));
  return times.every((time) => time % 1000 === 0) ? texts.map((text) => text.replace('.000', '')) : texts;
}
