import { zoneWithOffsets } from '../../formats/text/zones.js';
import type { Bars } from '../../market/bars.js';
import type { Hours } from '../../market/calendar.js';
import { Calendar } from '../../market/calendar.js';
import type { DataOptions } from '../../market/options.js';
import { hoursOf, zoneOf } from '../../market/options.js';
import type { Period } from '../../market/period.js';
import { firstDayOf, longerBars, parsePeriod } from '../../market/period.js';
import type { Stamp, Zone } from '../../time.js';
import { DAY, instantOf } from '../../time.js';

const ONE_DAY = parsePeriod('1d');
/** The rows of history that tell how long its bars are. */
const SAMPLE_ROWS = 200;

/** The length of a history's bars: a period for days or longer, and otherwise its shortest step within a day. */
function lengthOf({ calendar, isOnceADay }: Bars): { period?: Period; step?: number } {
  const [times, days] = [calendar.times, calendar.days].map((all) => all.subarray(-SAMPLE_ROWS));
  const steps = times.subarray(1).map((time, row) => time - times[row]);
  if (!isOnceADay) {
    const step = Math.min(...steps.filter((_, row) => days[row] === days[row + 1]));
    return { step: step < Infinity ? step : 1 };
  }
  const usual = steps.length < 2 ? 1 : Math.round(steps.sort()[(steps.length - 1) >> 1] / DAY);
  return {
    period: usual >= 28 && usual <= 31 ? parsePeriod('1mo') : usual >= 6 && usual <= 8 ? parsePeriod('1w') : ONE_DAY,
  };
}

/** Tells which bar a tick lies in, by the same calendar as a batch. */
export class BarClock {
  readonly zone: Zone | undefined;
  readonly #hours: Hours;
  readonly #period: Period | undefined;
  readonly #step: number | undefined;
  readonly #admits: ((wall: number) => boolean) | undefined;

  constructor(options: DataOptions, history?: Bars) {
    const known: ReturnType<typeof lengthOf> | undefined =
      options.resample === undefined ? history && lengthOf(history) : { period: parsePeriod(options.resample) };
    this.zone = zoneOf(options) ?? history?.zone;
    this.#hours = hoursOf(options);
    this.#period = known?.period;
    this.#step = known?.step;
    this.#admits = this.#hours.session?.admitter(false);
  }

  /** Whether the length of a bar is known, so that ticks of different times can be of one. */
  get hasPeriod(): boolean {
    return this.#period !== undefined;
  }

  isWithinHours(tick: Stamp): boolean {
    if (!this.#admits || tick.isDay) return true;
    const calendar = this.#calendarOf([tick]);
    return this.#admits(calendar.wallOf(calendar.times[0]));
  }

  /** Below zero if the tick is before the bar that has this time, zero if it is within it, and above if it is after. */
  compare(tick: Stamp, bar: Stamp): number {
    const period = this.#period ?? (bar.isDay ? ONE_DAY : undefined);
    if (period && (bar.isDay || tick.isDay)) {
      const [own, other] = [tick, bar].map((stamp) => (stamp.isDay ? stamp.wall : this.#calendarOf([stamp]).days[0]));
      return period.length < DAY ? own - other : firstDayOf(own, period) - firstDayOf(other, period);
    }
    const calendar = this.#calendarOf([bar, tick]);
    const lead = calendar.times[1] - calendar.times[0];
    if (period)
      return longerBars(this.#calendarOf(lead < 0 ? [tick, bar] : [bar, tick]), period).times.length > 1 ? lead : 0;
    const within = this.#hours.barTime === 'end' ? -lead : lead;
    return within >= 0 && within < (this.#step ?? 1) ? 0 : lead;
  }

  /** An offset that history was written with may be out of date, so a tick's own outweighs it. */
  #calendarOf(stamps: readonly Stamp[]): Calendar {
    const { offset } = stamps[stamps.length - 1];
    const isOwn = offset !== undefined && !this.zone?.isNamed && (offset !== 0 || !this.zone);
    const zone = isOwn ? zoneWithOffsets(Float64Array.of(0), () => offset) : this.zone;
    const times = Float64Array.from(stamps, (stamp) => instantOf(stamp, zone));
    return new Calendar({ times, isDaily: false, zone }, this.#hours);
  }
}
