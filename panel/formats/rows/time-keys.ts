import { invalidData, quote } from '../../errors.js';
import { HOUR, isWholeDay } from '../../time.js';
import { dateFormatReader, guessEpochCount, type StampReader } from '../text/date-format.js';
import { DATE_ORDERS, type DateOrder, explainBadTime, needsOrder, parseStamp, type Stamp } from '../text/dates.js';
import { offsetAt } from '../text/zones.js';
import { Dictionary } from './dictionary.js';

/** Text, or an instant in milliseconds. */
export type TimeKey = string | number | bigint;

/** Gives each distinct time cell a number at once, and its meaning when the whole column is known. */
export interface TimeKeys {
  readonly isOrdinal: boolean;
  readonly facts: readonly string[];
  idOf(key: TimeKey, where: () => string, zone?: string): number;
  /** The time for each id. */
  resolve(): Float64Array;
}

/** The years 0000 to 9999, which is what ISO text can spell. */
const [EARLIEST, LATEST] = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];
const ORDER_NAMES = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };

interface Unordered {
  readonly id: number;
  readonly text: string;
  readonly where: string;
}

/** How far the dates travel in the file's order, and how often they change direction. */
function pathOf(stamps: readonly Stamp[]): { length: number; turns: number } {
  const steps = stamps
    .slice(1)
    .map(({ wall }, index) => wall - stamps[index].wall)
    .filter((step) => step !== 0);
  return {
    length: steps.reduce((sum, step) => sum + Math.abs(step), 0),
    turns: steps.filter((step, index) => step * steps[index - 1] < 0).length,
  };
}

/** With two digits for the year, a wrong reading jumps back and forth, or spreads neighbouring days over years. */
function isYearFirst(dates: readonly Unordered[], yearFirst: readonly Stamp[], others: readonly Stamp[][]): boolean {
  const [own, rivals] = [pathOf(yearFirst), others.map(pathOf)];
  if (rivals.every(({ turns }) => own.turns * 2 < turns)) return true;
  if (rivals.some(({ turns, length }) => turns * 2 < own.turns || length * 2 <= own.length)) return false;
  const cure = 'and no date in the column tells which; say so with --date-format dmy, mdy or ymd';
  throw invalidData(
    dates[0].where,
    `the date ${quote(dates[0].text)} is ambiguous: its year can be first or last, ${cure}`,
  );
}

/** The order in which every date of the column exists. */
function chooseOrder(dates: readonly Unordered[]): DateOrder {
  const readings = DATE_ORDERS.map((order) => dates.map(({ text }) => parseStamp(text, order)));
  const [dayFirst, monthFirst, yearFirst] = readings.map((stamps) =>
    stamps.includes(undefined) ? undefined : (stamps as Stamp[]),
  );
  const others = [dayFirst, monthFirst].filter((stamps) => stamps !== undefined);
  if (yearFirst && isYearFirst(dates, yearFirst, others)) return 'ymd';
  if (dayFirst && monthFirst) {
    const differs = dayFirst.findIndex(({ wall }, index) => wall !== monthFirst[index].wall);
    if (differs < 0) return 'dmy';
    const cure = 'and no date in the column tells which; say so with --date-format dmy or --date-format mdy';
    throw invalidData(
      dates[differs].where,
      `the date ${quote(dates[differs].text)} is ambiguous: it can be day first or month first, ${cure}`,
    );
  }
  if (dayFirst || monthFirst) return dayFirst ? 'dmy' : 'mdy';
  const nowhere = dates.find((_, index) => readings.every((stamps) => !stamps[index]));
  if (nowhere) throw invalidData(nowhere.where, `the time ${quote(nowhere.text)} does not exist; correct it`);
  const [notDay, notMonth] = readings.map((stamps) => dates[stamps.indexOf(undefined)]);
  const problem = `the date ${quote(notDay.text)} is not day first, but ${quote(notMonth.text)} at ${notMonth.where} is not month first`;
  throw invalidData(notDay.where, `${problem}; write all dates in one order`);
}

/** Dates and times, in any of their spellings. */
export class CalendarKeys implements TimeKeys {
  readonly isOrdinal = false;
  readonly facts: string[] = [];
  private readonly keys = new Dictionary<TimeKey>();
  private readonly instants: number[] = [];
  private readonly unordered: Unordered[] = [];
  private readonly format: { readonly text: string; readonly read: StampReader } | undefined;
  /** The local days, for as long as every time is a midnight where it was written. */
  private days: number[] | undefined = [];
  /** A typed column has one zone; text may have any offset, which is kept for each hour that has a time. */
  private zone: string | undefined;
  private readonly offsets = new Map<number, number>();

  constructor(dateFormat?: string) {
    this.format = dateFormat === undefined ? undefined : { text: dateFormat, read: dateFormatReader(dateFormat) };
  }

  idOf(key: TimeKey, where: () => string, zone?: string): number {
    const known = this.keys.find(key);
    if (known !== undefined) return known;
    const id = this.keys.idOf(key);
    if (typeof key !== 'string') {
      const instant = Math.floor(Number(key));
      this.zone ??= zone;
      const offset = (this.days && zone && offsetAt(zone, instant)) || 0;
      this.record(id, { wall: instant + offset, offset }, where);
    } else if (!this.format && needsOrder(key)) {
      this.unordered.push({ id, text: this.keys.values[id] as string, where: where() });
      this.instants[id] = Number.NaN;
    } else {
      this.record(id, this.parse(key.trim(), where), where);
    }
    return id;
  }

  resolve(): Float64Array {
    if (this.unordered.length > 0) {
      const order = chooseOrder(this.unordered);
      this.facts.push(`dates are ${ORDER_NAMES[order]}`);
      for (const { id, text, where } of this.unordered.splice(0))
        this.record(id, parseStamp(text, order) as Stamp, () => where);
    }
    // Daily bars are often stamped with the exchange's midnight, which in UTC is another hour or another day.
    return Float64Array.from(this.days ?? this.instants);
  }

  /** How far the clock that a resolved time was written in is ahead of UTC. */
  readonly offsetOf = (time: number): number =>
    this.days ? 0 : ((this.zone ? offsetAt(this.zone, time) : this.offsets.get(Math.floor(time / HOUR))) ?? 0);

  private parse(text: string, where: () => string): Stamp {
    const stamp = this.format ? this.format.read(text) : (parseStamp(text) ?? guessEpochCount(text));
    if (stamp) return stamp;
    const problem = this.format
      ? `does not fit the date format ${quote(this.format.text)}; correct one or the other`
      : `${explainBadTime(text)}, or give --date-format`;
    throw invalidData(where(), `the time ${quote(text)} ${problem}`);
  }

  private record(id: number, { wall, offset }: Stamp, where: () => string): void {
    if (!(wall >= EARLIEST && wall <= LATEST))
      throw invalidData(where(), "the time is outside the years 0 to 9999; check the column's unit");
    this.instants[id] = wall - offset;
    if (offset !== 0) this.offsets.set(Math.floor((wall - offset) / HOUR), offset);
    if (this.days && isWholeDay(wall)) this.days[id] = wall;
    else this.days = undefined;
  }
}

/** Numbers of any unit, of which only the order matters. Each resolves to its place. */
export class OrdinalKeys implements TimeKeys {
  readonly isOrdinal = true;
  readonly facts: string[] = [];
  private readonly keys = new Dictionary<TimeKey>();

  idOf(key: TimeKey): number {
    return this.keys.idOf(key);
  }

  resolve(): Float64Array {
    const { values } = this.keys;
    const places = new Float64Array(values.length);
    const ascending = [...values.keys()].sort((a, b) => (values[a] < values[b] ? -1 : 1));
    for (const [place, id] of ascending.entries()) places[id] = place;
    return places;
  }
}
