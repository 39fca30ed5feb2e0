// Puts a source on the calendar: its trading hours, its days, and the notices for times that do not line up.
import type { Dataset, Source } from '../../formats/dataset.js';
import { count, invalidData } from '../../formats/errors.js';
import { sliceRows } from '../../formats/grid.js';
import type { Notices } from '../../formats/notices.js';
import { formatTimes, HOUR, startOfDay, wallClockAt } from '../../formats/time.js';
import type { BarSource, Bars } from '../bars.js';
import type { Hours } from './calendar.js';
import { Calendar } from './calendar.js';

const distinct = (days: Float64Array): number => days.reduce((sum, day, row) => sum + Number(day !== days[row - 1]), 0);

export function isOnceADay(dataset: Dataset, hours: Hours): boolean {
  if (dataset.isDaily) return true;
  const days = distinct(new Calendar(dataset, hours).days);
  // A vendor may add a live row to a day that has its bar already.
  return days > 1 && (dataset.mostBars ?? dataset.times.length) <= days + Number(days >= 20);
}

/** A zone in which midnights of several exchanges fall on fewer days than in the present one. */
function suggestZone({ times, days }: Calendar): string | undefined {
  const clocks = new Set(times.map((time) => startOfDay(time + 14 * HOUR) - time));
  const offsets = [...clocks].filter((offset) => offset % HOUR === 0 && offset >= -12 * HOUR);
  const counts = offsets.map((offset) => distinct(times.map((time) => startOfDay(time + offset))));
  const least = Math.min(...counts);
  if (!(least < distinct(days))) return undefined;
  const hours = offsets[counts.indexOf(least)] / HOUR;
  // IANA's signs are the reverse of the usual ones.
  return `Etc/GMT${hours > 0 ? '-' : '+'}${Math.abs(hours)}`;
}

function tellOfMisalignment(
  { name, calendar, symbols, isOnceADay }: Bars,
  isResampled: boolean,
  notices: Notices,
): void {
  if (calendar.isDaily || !isOnceADay || symbols.length < 2) return;
  const { times, days } = calendar;
  const second = days.findIndex((day, row) => day === days[row - 1]);
  const zone = suggestZone(calendar);
  if (!zone && (second < 0 || isResampled)) return;
  const example = formatTimes(times.subarray(Math.max(second - 1, 0)).subarray(0, 2)).join(' and ');
  const cure = [...(zone ? [`--timezone ${zone}`] : []), ...(isResampled ? [] : ['--resample 1d'])].join(' ');
  notices.tell(
    `${name}: the bars are daily but do not line up (${example}), so a cross-section has only some of the symbols; add ${cure}`,
  );
}

function tellOfMixedZones({ name, times, zone, isDaily }: Dataset, notices: Notices): void {
  if (isDaily || !zone || zone.isNamed) return;
  const offsets = new Set(times.map((time) => zone.offsetAt(time)));
  if (Math.max(...offsets) - Math.min(...offsets) > HOUR)
    notices.tell(`${name}: the times are in several zones (${zone.name}); say with --timezone whose day counts`);
}

/** The rows that lie in the trading hours, or undefined if all do. */
export function rowsWithinHours(
  name: string,
  calendar: Calendar,
  isTrades: boolean,
  notices: Notices,
): Uint32Array | undefined {
  const { times, hours, zone } = calendar;
  if (!hours.session || calendar.isDaily) return undefined;
  const admits = hours.session.admitter(isTrades);
  const kept = Uint32Array.from(times.keys()).filter((row) => admits(calendar.wallOf(times[row])));
  if (kept.length === times.length) return undefined;
  const outside = times[kept.findIndex((row, place) => row !== place)] ?? times[kept.length];
  const clock = new Date(wallClockAt(outside, zone)).toISOString().slice(0, 19).replace('T', ' ');
  const problem = `lie outside the session ${hours.session.text}, the first at ${clock}${zone ? ` in ${zone.name}` : ''}`;
  if (kept.length === 0) throw invalidData(name, `all times ${problem}; check --session and --timezone`);
  notices.tell(
    `${name}: ${count(times.length - kept.length)} of ${count(times.length)} times ${problem}; they are left out`,
  );
  return kept;
}

function withRows(dataset: Dataset, kept: Uint32Array): Dataset {
  const { locate } = dataset;
  return {
    ...dataset,
    times: Float64Array.from(kept, (row) => dataset.times[row]),
    locate: locate && ((row, stock) => locate(kept[row], stock)),
    async *read({ from, to }, chunkRows) {
      let [first, next] = [kept[from], from];
      for await (const chunk of dataset.read({ from: kept[from], to: kept[to - 1] + 1 }, chunkRows)) {
        const end = first + chunk.times.length;
        while (next < to && kept[next] < end) {
          const start = next++;
          while (next < to && kept[next] < end && kept[next] === kept[next - 1] + 1) next++;
          yield sliceRows(chunk, kept[start] - first, kept[next - 1] + 1 - first);
        }
        first = end;
      }
    },
  };
}

export function describeCalendar({ isDaily, zone, hours }: Calendar, lacksZone = false): string[] {
  if (isDaily) return ['the times are dates'];
  const clock = !zone
    ? 'the times have no zone, and are taken as they are'
    : `${lacksZone ? 'the times have no zone, and are read in' : 'days are those of'} ${zone.name}`;
  return [clock, ...(hours.session ? [`the trading hours are ${hours.session.text}`] : [])];
}

/** `isResampled` says that bars will be joined into days or longer. */
export function onCalendar(source: Source, hours: Hours, isResampled: boolean, notices: Notices): BarSource {
  return {
    ...source,
    async load(columns, options) {
      const all = await source.load(columns, options);
      const kept = rowsWithinHours(all.name, new Calendar(all, hours), false, notices);
      const dataset = kept ? withRows(all, kept) : all;
      const calendar = new Calendar(dataset, hours);
      const findings = describeCalendar(calendar, all.lacksZone).map((text) => ['calendar', text] as const);
      const bars = { ...dataset, calendar, isOnceADay: isOnceADay(all, hours), findings };
      tellOfMixedZones(bars, notices);
      tellOfMisalignment(bars, isResampled, notices);
      return bars;
    },
  };
}
