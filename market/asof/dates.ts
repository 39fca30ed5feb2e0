// Reads the cells that say when an as-of file's rows hold.

import type { Field } from '../../formats/dataset.js';
import { invalidData, quote } from '../../formats/errors.js';
import type { Locate } from '../../formats/rows/decoder.js';
import type { CalendarKeys } from '../../formats/rows/time-keys.js';
import { parseNumber } from '../../formats/text/numbers.js';
import type { Stamp } from '../../formats/time.js';
import { FactorcError } from '../../runtime/errors.js';
import type { KeyColumns } from './keys.js';

/** A time's text as the calendar reads it, or undefined where there is none. pandas makes floats of dates among blanks. */
export function timeText(text: string): string | undefined {
  return Number.isNaN(parseNumber(text)) || /^(NaT|0)$/.test(text) ? undefined : text.replace(/^(\d{8})\.0$/, '$1');
}

const whole = (text: string): string => text.replace(/^(\d+)\.0$/, '$1');
const lastDayOf = (year: string, month: number): string =>
  new Date(Date.UTC(Number(year), month, 0)).toISOString().slice(0, 10);

/** The month in which Q3, H1 or FY ends. A bare number counts in `unit` months. */
function monthOf(part: string, unit: number): number | undefined {
  const [, quarter, half] = /^(?:Q([1-4])|H([12]))$/i.exec(part.replace(/^(\d)([QH])$/i, '$2$1')) ?? [];
  if (quarter || half) return quarter ? 3 * Number(quarter) : 6 * Number(half);
  if (/^(FY|annual)$/i.test(part)) return 12;
  return /^M?(0?[1-9]|1[012])$/i.test(part) ? Number(part.replace(/M/i, '')) * unit : undefined;
}

/** The last day of a period that is written as 2023, 2023Q4, Q4 2023, 2023H1, 2023-12 or 202312. */
function lastDayOfLabel(text: string): string | undefined {
  const { year, part = 'FY' } =
    (
      /^(?:FY ?)?(?<year>\d{4})(?:[-/ ]?(?<part>[QH]\d|\d[QH]|M?\d\d))?$/i.exec(whole(text)) ??
      /^(?<part>[QH]\d|\d[QH])[-/ ]?(?:FY ?)?(?<year>\d{4})$/i.exec(text)
    )?.groups ?? {};
  const month = year === undefined ? undefined : monthOf(part, 1);
  return month === undefined ? undefined : lastDayOf(year, month);
}

/** Some columns of a file as text. */
export interface TextCells {
  readonly labels: readonly string[];
  /** For each row, a place in `labels`. */
  idsOf(field: Field): Uint32Array;
  readonly locate: Locate;
}

export interface DateColumn {
  readonly spelled: string;
  /** For each row, a place in the stamps, or -1. */
  readonly ids: Int32Array;
  /** It names periods, which may be fiscal ones that end on other days. */
  readonly isLabel?: boolean;
}

export interface AsofDates {
  readonly stamps: readonly Stamp[];
  /** When a row is known. The latest counts, and a row with none is left out. */
  readonly known: readonly DateColumn[];
  /** When what was announced takes effect. It also stands in for a blank announcement. */
  readonly start?: DateColumn;
  /** A row cannot be known before the day that it is about. */
  readonly date?: DateColumn;
  readonly end?: DateColumn;
  readonly period?: DateColumn;
}

const PERIOD_CURE =
  'write periods as dates or as 2023Q4, or name the column that has them with --column asof_period=NAME';

class DateReader {
  private readonly cells: TextCells;
  private readonly keys: CalendarKeys;

  constructor(cells: TextCells, keys: CalendarKeys) {
    this.cells = cells;
    this.keys = keys;
  }

  dates(field: Field, cure: string): DateColumn {
    const { labels } = this.cells;
    const ids = this.cells.idsOf(field);
    const isLabel = this.distinct(field).some((text) => this.labelDay(text));
    return { ...this.column(field.spelled, (row) => labels[ids[row]], ids.length, cure), isLabel };
  }

  /** A bare quarter says which period only beside its year. */
  period({ periods, year, time }: KeyColumns): DateColumn | undefined {
    const isPart = (field: Field): boolean => this.distinct(field).every((text) => monthOf(whole(text), 1));
    const filled = periods.filter((field) => this.distinct(field).length > 0);
    const [part, full] = [filled.find(isPart), filled.find((field) => field !== year && !isPart(field))];
    if (full) return this.dates(full, PERIOD_CURE);
    if (!part) return filled.length > 0 ? this.dates(filled[0], PERIOD_CURE) : undefined;
    const { labels, locate } = this.cells;
    const parts = this.cells.idsOf(part);
    if (!year)
      throw invalidData(
        locate(0),
        `column ${quote(part.spelled)} has periods with no year, such as ${quote(this.distinct(part)[0])}; add a column ` +
          `fiscal_year, name the period's with --column asof_period=NAME, or if no row restates an older period, give --column asof_period=${time}`,
      );
    const years = this.cells.idsOf(year);
    const unit = this.distinct(part).some((text) => Number(text.replace(/^M/i, '')) > 4) ? 1 : 3;
    const textAt = (row: number): string => {
      const [month, text] = [monthOf(whole(labels[parts[row]]), unit), whole(labels[years[row]])];
      const digits = /^(?:FY ?)?(\d{4})$/i.exec(text)?.[1];
      return month === undefined ? '' : digits ? lastDayOf(digits, month) : text;
    };
    return { ...this.column(part.spelled, textAt, parts.length, PERIOD_CURE, year.spelled), isLabel: true };
  }

  /** In a stated format, 201112 may be a day. */
  private labelDay(text: string): string | undefined {
    const day = lastDayOfLabel(text);
    return day && !this.keys.peek(text) ? day : undefined;
  }

  private distinct(field: Field): string[] {
    return Array.from(new Set(this.cells.idsOf(field)), (id) => this.cells.labels[id]).filter(timeText);
  }

  private column(
    spelled: string,
    textAt: (row: number) => string,
    rows: number,
    cure: string,
    blamed = spelled,
  ): DateColumn {
    const known = new Map<string, number>();
    const idOf = (cell: string, where: () => string): number => {
      const text = cell.startsWith('9999') ? undefined : timeText(cell);
      try {
        return text === undefined ? -1 : this.keys.idOf(this.labelDay(text) ?? text, where);
      } catch (error) {
        if (!(error instanceof FactorcError) || error.code !== 'INVALID_DATA') throw error;
        throw invalidData(where(), `${quote(cell)} in column ${quote(blamed)} is not a date; ${cure}`);
      }
    };
    const ids = new Int32Array(rows).map((_, row) => {
      const cell = textAt(row);
      if (!known.has(cell))
        known.set(
          cell,
          idOf(cell, () => this.cells.locate(row)),
        );
      return known.get(cell) as number;
    });
    return { spelled, ids };
  }
}

/** `times` are the ids that `keys` has given to the time's own column. */
export function readDates(columns: KeyColumns, times: Int32Array, cells: TextCells, keys: CalendarKeys): AsofDates {
  const reader = new DateReader(cells, keys);
  const asTime = (field: Field): DateColumn =>
    reader.dates(
      field,
      'correct it, give --date-format, or name the one column that counts with --column asof_time=NAME',
    );
  const known = [{ spelled: columns.time, ids: times }, ...columns.announcements.map(asTime)];
  const [start, date] = [columns.start, columns.date].map((field) => field && asTime(field));
  const end =
    columns.end &&
    reader.dates(columns.end, 'correct it, give --date-format, or name the end with --column asof_end=NAME');
  const period = reader.period(columns);
  const stamps = keys.resolveStamps();
  const leads = Array.from(end?.ids ?? [], (id, row) => stamps[id]?.wall - stamps[times[row]]?.wall);
  // What ends before it is known is a report's period, and a start beside it is that period's.
  if (!columns.isEndSure && leads.filter((lead) => lead < 0).length > leads.filter((lead) => lead >= 0).length)
    return { stamps, known, date, period: columns.isPeriodChosen ? period : end };
  return { stamps, known, start, date, end, period };
}
