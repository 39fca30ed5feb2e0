// Places an as-of file's rows among the bars: from when each holds, and until when.

import { invalidData } from '../../formats/errors.js';
import type { Notices } from '../../formats/notices.js';
import type { Stamp, Zone } from '../../formats/time.js';
import { countBefore, DAY, instantOf, isAfter, isWholeDay, MINUTE, wallClockAt } from '../../formats/time.js';
import type { Calendar } from '../calendar/calendar.js';
import { isWeekend } from '../calendar/calendar.js';
import type { Period } from '../calendar/period.js';
import { firstDayOf, longerBars } from '../calendar/period.js';
import type { DateColumn } from './dates.js';
import type { AsofRows } from './file.js';

/** One row of a file. Its times are on the scale of those of the rows as they were read. */
export interface News {
  readonly file: number;
  readonly row: number;
  /** When it holds from, and until. */
  readonly known: number;
  readonly ended: number;
  /** When it is dated, with a bare date as its midnight. Of two rows for one period, the later holds. */
  readonly written: number;
  /** Orders the plans that take effect on one day. */
  readonly announced: number;
  readonly period: number;
}

/** A bar that is made of trades knows what its last trade knew. */
const rowsAsRead = (calendar: Calendar): Calendar => calendar.finer?.calendar ?? calendar;

/** A bare date cannot say whether its news came before a day's bars or after, unless those are days. */
function knownAt(stamp: Stamp, calendar: Calendar, isSameDay: boolean): number {
  if (stamp.isDay && !isSameDay)
    return calendar.timeOf({ wall: stamp.wall + DAY }) + Number(calendar.hours.barTime === 'end');
  const time = calendar.timeOf(stamp);
  if (!stamp.isDay || calendar.isDaily) return time;
  // A trading day may open the evening before.
  const { times, days } = calendar;
  if (stamp.wall < days[0]) return Math.min(time, times[0]);
  return times[calendar.firstRow(stamp)] ?? Math.max(time, times[times.length - 1] + 1);
}

/** Formats with one type for a column write a date as its midnight. */
function asDate(stamp: Stamp, zone: Zone | undefined): Stamp {
  const wall = isWholeDay(stamp.wall) || !zone ? stamp.wall : wallClockAt(instantOf(stamp, zone), zone);
  return isWholeDay(wall) ? { wall, isDay: true } : stamp;
}

/** The rows that continue an even beat of less than a day, as in an hourly series, whose midnights are real ones. */
function rowsOnABeat({ symbolIds, dates: { known, stamps } }: AsofRows): Set<number> {
  const minutes = Float64Array.from(known[0].ids, (id) => Math.round(stamps[id]?.wall / MINUTE));
  const rows = [...minutes.keys()].filter((row) => !Number.isNaN(minutes[row]));
  rows.sort((a, b) => symbolIds[a] - symbolIds[b] || minutes[a] - minutes[b]);
  const stepTo = (at: number): number =>
    symbolIds[rows[at]] === symbolIds[rows[at - 1]] ? minutes[rows[at]] - minutes[rows[at - 1]] : Number.NaN;
  return new Set(rows.filter((_, at) => stepTo(at) > 0 && stepTo(at) < DAY / MINUTE && stepTo(at) === stepTo(at - 1)));
}

/** With `isSameDay`, what has a bare date is known on that trading day. */
export function newsIn(rows: AsofRows, file: number, bars: Calendar, isSameDay: boolean, notices: Notices): News[] {
  const { stamps, known, start, date, end, period } = rows.dates;
  const calendar = rowsAsRead(bars);
  const timeOf = (stamp: Stamp): number => knownAt(stamp, calendar, isSameDay);
  const dated = stamps.map((stamp) => asDate(stamp, rows.zone));
  const [times, writtenTimes] = [dated.map(timeOf), dated.map((stamp) => calendar.timeOf(stamp))];
  const openingTimes = start ? dated.map((stamp) => knownAt(stamp, calendar, true)) : [];
  const hasClocks = !calendar.isDaily && known[0].ids.some((id) => id >= 0 && !dated[id].isDay);
  const onABeat = hasClocks ? rowsOnABeat(rows) : undefined;
  // An end includes its day or its moment, and is news as much as a start is.
  const endOf = (stamp: Stamp): number =>
    stamp.isDay ? timeOf({ wall: stamp.wall + DAY, isDay: true }) : timeOf(stamp) + 1;
  const [starting, all] = [[...known, start ?? []].flat(), [...known, start ?? [], date ?? []].flat()];
  const latest = (columns: readonly DateColumn[], of: readonly number[], row: number): number =>
    columns.reduce((most, { ids }) => Math.max(most, of[ids[row]] ?? most), -Infinity);

  const news: News[] = [];
  for (let row = 0; row < rows.symbolIds.length; row++) {
    if (latest(starting, times, row) === -Infinity) continue;
    const [id, startId, last] = [known[0].ids[row], start?.ids[row] ?? -1, dated[end?.ids[row] ?? -1]];
    if (isAfter(stamps[startId] ?? stamps[id], last))
      throw invalidData(
        rows.locate(row),
        "the row ends before it is known; correct it, or if that is a report's period, name it with --column asof_period=NAME",
      );
    const isMidnight = hasClocks && dated[id]?.isDay && !stamps[id].isDay;
    const isExact = isMidnight && onABeat?.has(row);
    if (isMidnight && !isExact && !isSameDay)
      notices.add(
        'a time of midnight is taken for a bare date, and is known from the next day; write 00:00:01 for the moment',
        rows.name,
      );
    const told = isExact ? Math.max(timeOf(stamps[id]), latest(known.slice(1), times, row)) : latest(known, times, row);
    const announced = latest(known, writtenTimes, row);
    // What is known beforehand takes effect at the open of its day.
    const effective = (told === -Infinity ? times : openingTimes)[startId] ?? -Infinity;
    const dateId = date?.ids[row] ?? -1;
    const from = Math.max(told, effective, writtenTimes[dateId] > announced ? times[dateId] : -Infinity);
    const ended = last ? endOf(last) : Infinity;
    // What was announced after it was over replaces nothing.
    if (startId >= 0 && ended <= from) continue;
    news.push({
      file,
      row,
      known: from,
      ended,
      written: latest(all, writtenTimes, row),
      announced: startId < 0 ? 0 : announced,
      period: stamps[(period ?? start)?.ids[row] ?? -1]?.wall ?? Number.NaN,
    });
  }
  notices.flush();
  return news;
}

function weekdaysBetween(from: number, to: number): number {
  const weeks = Math.max(Math.floor((to - from) / (7 * DAY)), 0);
  let days = 5 * weeks;
  for (let day = from + weeks * 7 * DAY; day < to; day += DAY) days += Number(!isWeekend(day));
  return days;
}

/** Counts the days that would have had rows from a day until the data starts: weekdays, or the data's longer steps. */
function earlierDayCounter({ days }: Calendar, period: Period | undefined): (day: number) => number {
  const firsts = [days[0]];
  while (firsts.length < 6) firsts.push(days[countBefore(days, firsts[firsts.length - 1] + 1)] ?? Infinity);
  const gaps = firsts.map((day, at) => day - firsts[at - 1]).filter(Number.isFinite);
  const step = gaps.length > 0 && Math.min(...gaps) > 4 * DAY ? Math.max(...gaps) : undefined;
  return (day) => {
    const own = step ? Math.max(Math.floor((days[0] - day) / step), 0) : weekdaysBetween(day, days[0]);
    if (!period || period.length <= DAY || own === 0) return own;
    let weekday = day;
    while (isWeekend(weekday)) weekday += DAY;
    const length = period.months ? (period.months * 365.25 * DAY) / 12 : period.length;
    return Math.min(own, Math.round((firstDayOf(days[0], period) - firstDayOf(weekday, period)) / length));
  };
}

/** Gives the first row at or after a time, put off by the lag. That counts the rows that factors will see. */
export function rowFinder(calendar: Calendar, lag: number, period: Period | undefined): (time: number) => number {
  const { times, finer } = calendar;
  const asRead = rowsAsRead(calendar);
  const longer = period && lag > 0 ? longerBars(calendar, period) : undefined;
  const starts = longer?.finer.starts;
  const daysBefore = lag > 0 ? earlierDayCounter(asRead, period) : () => 0;
  const lagOf = (time: number): number => {
    if (lag === 0 || time >= asRead.times[0]) return lag;
    const passed = daysBefore(Math.ceil(asRead.wallOf(time) / DAY) * DAY);
    const { days } = longer ?? calendar;
    // Each of those days has as many rows as the first has had so far, so that later rows change nothing.
    return Math.max(0, Math.ceil((lag - passed) / (passed + 1)), lag - passed * countBefore(days, days[0] + 1));
  };
  return (time) => {
    const first = countBefore(asRead.times, time);
    const row = finer ? countBefore(finer.stops, first + 1) : first;
    if (row === times.length || !starts) return Math.min(row + lagOf(time), times.length);
    return starts[countBefore(starts, row + 1) - 1 + lagOf(time)] ?? times.length;
  };
}
