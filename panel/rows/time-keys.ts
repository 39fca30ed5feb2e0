import { invalidData, quote } from '../errors.js';
import { dateFormatReader, guessEpochCount, type StampReader } from '../text/date-format.js';
import { DATE_ORDERS, type DateOrder, explainBadTime, needsOrder, parseStamp, type Stamp } from '../text/dates.js';
import { offsetAt } from '../text/zones.js';
import { isWholeDay } from '../time.js';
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

function spanOf(stamps: readonly Stamp[]): number {
  const extreme = (pick: typeof Math.max): number =>
    stamps.reduce((most, { wall }) => pick(most, wall), stamps[0].wall);
  return extreme(Math.max) - extreme(Math.min);
}

/** The order in which every date of the column exists. */
function chooseOrder(dates: readonly Unordered[]): DateOrder {
  const readings = DATE_ORDERS.map((order) => dates.map(({ text }) => parseStamp(text, order)));
  const [dayFirst, monthFirst, yearFirst] = readings.map((stamps) =>
    stamps.includes(undefined) ? undefined : (stamps as Stamp[]),
  );
  // With two digits for the year, a wrong reading spreads neighbouring days over years.
  const others = [dayFirst, monthFirst].filter((stamps) => stamps !== undefined);
  if (yearFirst && others.every((stamps) => spanOf(yearFirst) * 2 < spanOf(stamps))) return 'ymd';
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

  constructor(dateFormat?: string) {
    this.format = dateFormat === undefined ? undefined : { text: dateFormat, read: dateFormatReader(dateFormat) };
  }

  idOf(key: TimeKey, where: () => string, zone?: string): number {
    const known = this.keys.find(key);
    if (known !== undefined) return known;
    const id = this.keys.idOf(key);
    if (typeof key !== 'string') {
      const instant = Math.floor(Number(key));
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
