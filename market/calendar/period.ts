import type { Stamp } from '../../formats/time.js';
import { DAY, HOUR, instantAt, MINUTE, wallClockAt } from '../../formats/time.js';
import { invalidArgument } from '../../runtime/arguments.js';
import type { Finer } from './calendar.js';
import { Calendar } from './calendar.js';
import type { Session } from './session.js';

/** The length of a bar. */
export interface Period {
  readonly text: string;
  /** In milliseconds. A month counts as 31 days. */
  readonly length: number;
  readonly months?: number;
}

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^s(ec(ond)?s?)?$/i, 1000],
  [/^(m|T|[Mm]in(ute)?s?)$/, MINUTE],
  [/^h((ou)?rs?)?$/i, HOUR],
  [/^d(ays?)?$/i, DAY],
  [/^w(eeks?)?$/i, 7 * DAY],
];
const A_MONDAY = 4 * DAY;

export function parsePeriod(text: string): Period {
  const [, digits, unit = ''] = /^(\d{0,4}) *([a-z]+)$/i.exec(String(text)) ?? [];
  const count = digits === '' ? 1 : Number(digits);
  if (count > 0 && /^mo(nths?)?$/i.test(unit)) return { text, length: count * 31 * DAY, months: count };
  const length = count * (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? Number.NaN);
  if (length > 0) return { text, length };
  throw invalidArgument('The length of a bar', 'such as 30s, 5m, 1h, 1d, 1w or 1mo', text);
}

/** The first day of the period of a day or more that a day lies in. */
export function firstDayOf(day: number, { length, months }: Period): number {
  if (months === undefined) {
    const origin = length % (7 * DAY) === 0 ? A_MONDAY : 0;
    return Math.floor((day - origin) / length) * length + origin;
  }
  const date = new Date(day);
  const january = date.getUTCFullYear() * 12;
  return date.setUTCMonth(Math.floor((january + date.getUTCMonth()) / months) * months - january, 1);
}

/** The last day of the period of a day or more that a day lies in. */
export const lastDayOf = (day: number, period: Period): number =>
  firstDayOf(firstDayOf(day, period) + period.length, period) - DAY;

/** Bars of trading time, counted from the day's first open. One may begin in a night and end on the next trading day. */
function sessionBarTimes(calendar: Calendar, session: Session, length: number): Float64Array {
  const { times, days, zone, hours } = calendar;
  const labels = new Float64Array(times.length);
  // Of two nights with no day between them, only the later runs on into the day.
  let lastNight = { day: Number.NaN, date: Number.NaN };
  let bar = { day: Number.NaN, night: Number.NaN, start: Number.NaN, end: times.length };
  const isEnd = hours.barTime === 'end';
  const offsetOf = (row: number): number => calendar.wallOf(times[row]) + Number(isEnd) - times[row];
  for (let row = times.length - 1; row >= 0; row--) {
    const position = session.positionOf(calendar.wallOf(times[row]));
    if (!position) {
      labels[row] = times[row];
      continue;
    }
    const { date, elapsed, isNight, hours: own } = position;
    if (isNight && lastNight.day !== days[row]) lastNight = { day: days[row], date };
    const night = isNight && date !== lastNight.date ? date : days[row];
    const start = elapsed - (elapsed % length);
    // When the clocks go back, an hour comes twice.
    const offset = offsetOf(row);
    const isBeforeRepeat = times[row + 1] - times[row] < 2 * HOUR && offset > offsetOf(row + 1);
    if (isBeforeRepeat || bar.day !== days[row] || bar.night !== night || bar.start !== start) {
      labels.fill(labels[row + 1], row + 1, bar.end);
      bar = { day: days[row], night, start, end: row + 1 };
    }
    const time = isEnd ? own.timeAfter(Math.min(start + length, own.length) - 1) : own.timeAfter(start);
    // A morning that followed no night starts its own bar.
    const wall = !own.isNight(time) ? night + time : isNight ? date + time : date + own.morning;
    const isOnItsClock = wallClockAt(wall - offset, zone) === wall;
    labels[row] = isOnItsClock ? wall - offset + Number(isEnd) : instantAt(wall + Number(isEnd), zone);
  }
  return labels.fill(labels[0], 0, bar.end);
}

function barTimesOf(calendar: Calendar, period: Period): Float64Array {
  const { times, hours } = calendar;
  const { length } = period;
  if (length >= DAY) return calendar.days.map((day) => firstDayOf(day, period));
  if (calendar.isDaily) return times.slice();
  if (hours.session) return sessionBarTimes(calendar, hours.session, length);
  return times.map((time) => {
    const start = Math.floor(calendar.wallOf(time) / length) * length;
    return start + (hours.barTime === 'end' ? length : 0) - (wallClockAt(time, calendar.zone) - time);
  });
}

/**
 * The calendar of longer bars. The bar that `end` falls in stops there, and later ones are whole again. A bar that is
 * longer than a day has its last row's date, so that nothing in it is later than its time.
 */
export function longerBars(calendar: Calendar, period: Period, end?: Stamp): Calendar & { finer: Finer } {
  const labels = barTimesOf(calendar, period);
  const firsts: number[] = [];
  for (let row = 0, latest = -Infinity; row < labels.length; row++) {
    // A change of zone can set the clock back.
    if (labels[row] <= latest) continue;
    firsts.push(row);
    latest = labels[row];
  }
  const starts = Float64Array.from([...firsts, labels.length]);
  const finer = { calendar, starts, stops: starts.slice(1) };
  const times = Float64Array.from(firsts, (row) => labels[row]);
  const isDaily = calendar.isDaily || period.length >= DAY;
  const longer = new Calendar({ times, isDaily, zone: calendar.zone }, calendar.hours, finer);
  const last = longer.rowsBegunBy(end) - 1;
  if (last >= 0) finer.stops[last] = Math.min(finer.stops[last], calendar.rowsBegunBy(end));
  if (period.length > DAY) times.set(finer.stops.map((stop) => calendar.days[stop - 1]));
  return longer as Calendar & { finer: Finer };
}
