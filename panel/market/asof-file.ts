// A table of what became known when: its columns, and its rows in memory.

import type { FloatArray } from '../../runtime/types.js';
import type { Field, LoadOptions } from '../dataset.js';
import { checkAborted, count, invalidData, quote } from '../errors.js';
import { openTableAt } from '../formats/open.js';
import { convertInto, RowDecoder } from '../formats/rows/decoder.js';
import { findField, listColumns } from '../formats/rows/header.js';
import { CLOCK_NAMES, isGroup, squeeze, TIME_NAMES, words } from '../formats/rows/names.js';
import type { Column, Rows, Table, TableOptions } from '../formats/rows/table.js';
import { CalendarKeys } from '../formats/rows/time-keys.js';
import { parseNumber } from '../formats/text/numbers.js';
import type { Notices } from '../notices.js';
import type { Stamp } from '../time.js';

/** Each list is squeezed. */
const ANNOUNCED = words(
  'fanndate anndate anndt actualanndt announcedate announcementdate announced announcedat announcetime anntime pubdate ' +
    'publishdate publicationdate published publishedat publishtime releasedate released disclosuredate discloseddate ' +
    'filingdate filed fileddate accepted accepteddate acceptancedatetime reporteddate rdq datekey infodate noticedate ' +
    'knownat knownfrom known asof asofdate available availableat availabledate realtimestart 公告日期 公告日 披露日期 发布日期',
);
const STARTS = words(
  'indate startdate start starttime validfrom fromdate from begindate begin effectivedate effective effectivefrom ' +
    'entrydate entrydt changedate exdate 纳入日期 开始日期 生效日期 变动日期',
);
const ENDS = words(
  'outdate validto validuntil todate to until thru thrudate through effectiveto expiry expires expirydate removedt ' +
    'removedate exitdate realtimeend 剔除日期 结束日期',
);
/** Beside an announcement these are the report's period, and beside a start the end. */
const ENDS_OR_PERIODS = words('enddate end endtime enddt 截止日期');
const PERIODS = words(
  'period periodend periodenddate periodending reportperiod reportdate reportingperiod fiscalperiod fiscalperiodend ' +
    'fiscaldateending fiscalquarter quarter statdate datadate calendardate 报告期',
);
/** The inputs by which `--column` names these files' keys. */
export const ASOF_KEYS = ['asof_time', 'asof_end', 'asof_period'] as const;
type AsofKeys = Partial<Record<(typeof ASOF_KEYS)[number], string>>;

/** The symbol of a file that has none. */
const WHOLE_MARKET = '(the whole market)';

const named = <T extends { spelled: string }>(columns: readonly T[], names: readonly string[]): T[] =>
  names.flatMap((name) => columns.filter(({ spelled }) => squeeze(spelled) === name));

/** The columns by which a file says that its values change over time. */
export function datedColumns<T extends { spelled: string }>(columns: readonly T[]): T[] {
  return named(columns, [...ANNOUNCED, ...STARTS, ...TIME_NAMES, ...ENDS, ...ENDS_OR_PERIODS, ...PERIODS]);
}

function findTime(columns: readonly Column[], where: string, chosen: readonly string[]): Column {
  const closing = named(columns, [...ENDS, ...ENDS_OR_PERIODS, ...PERIODS]);
  const usual = named(columns, [...ANNOUNCED, ...STARTS, ...TIME_NAMES]).filter((column) => !closing.includes(column));
  const isClock = (column: Column): boolean =>
    column.mayBeClock === true && column.holds !== 'dates' && CLOCK_NAMES.includes(squeeze(column.spelled));
  const [time] = [
    ...named(columns, chosen),
    ...usual.filter((column) => !isClock(column)),
    ...usual,
    ...columns.slice(0, 2).filter((column) => column.holds === 'dates' && !closing.includes(column)),
  ];
  if (time) return time;
  const problem =
    closing.length > 0
      ? `${quote(closing[0].spelled)} is when a period ends, and no column says when its row became known`
      : `no column among ${listColumns(columns)} says when a row became known`;
  throw invalidData(where, `${problem}; call it ann_date or date, or name it with --column asof_time=NAME`);
}

/** A file's rows, column by column. */
export interface AsofRows {
  readonly name: string;
  /** Undefined for a series for the whole market. */
  readonly symbols: readonly string[] | undefined;
  readonly symbolIds: Uint32Array;
  /** For each column that says when a row is known, places in `stamps`, or -1. The latest counts. */
  readonly known: readonly Int32Array[];
  readonly ends: Int32Array | undefined;
  readonly periods: Int32Array | undefined;
  readonly stamps: readonly Stamp[];
  readonly numbers: ReadonlyMap<string, Float64Array>;
  /** For a column of text, places in `labels`. */
  readonly texts: ReadonlyMap<string, Uint32Array>;
  readonly labels: readonly string[];
  readonly summary: string;
  locate(row: number): string;
}

function concatenate<T extends Uint32Array | Float64Array>(
  Type: new (length: number) => T,
  parts: readonly ArrayLike<number>[],
): T {
  const whole = new Type(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** A date's text as the calendar reads it, or undefined where there is none. A period may be a year or a quarter. */
function dateText(text: string): string | undefined {
  if (Number.isNaN(parseNumber(text)) || /^(NaT|0|9999.*)$/.test(text)) return undefined;
  const [, year, quarter = '4'] =
    /^(?:FY ?)?(\d{4})(?:[- ]?Q([1-4]))?$/i.exec(text) ?? /^Q(?=[1-4][- ]?(\d{4})$)([1-4])/i.exec(text) ?? [];
  return year
    ? new Date(Date.UTC(Number(year), 3 * Number(quarter), 0)).toISOString().slice(0, 10)
    : text.replace(/^(\d{8})\.0$/, '$1');
}

export class AsofFile {
  readonly name: string;
  /** The values, without the columns that say when they hold. */
  readonly fields: readonly Field[];
  private readonly table: Table;
  private readonly time: string;
  private readonly others: readonly Field[];
  private readonly end: Field | undefined;
  private readonly period: Field | undefined;
  /** The end is known by its name alone to be no period. */
  private readonly isEndSure: boolean;

  private constructor(table: Table, time: string, keys: AsofKeys) {
    const { fields } = table;
    const find = (chosen: string | undefined, names: readonly string[]): Field | undefined =>
      named(fields, [...(chosen === undefined ? [] : [squeeze(chosen)]), ...names]).at(0);
    const isAnnounced = ANNOUNCED.includes(squeeze(time));
    const [end, period] = [find(keys.asof_end, ENDS), find(keys.asof_period, PERIODS)];
    const either = named(fields, ENDS_OR_PERIODS).find((field) => field !== end && field !== period);
    this.name = table.name;
    this.table = table;
    this.time = time;
    this.others = isAnnounced && keys.asof_time === undefined ? named(fields, ANNOUNCED) : [];
    this.end = end ?? (isAnnounced ? undefined : either);
    this.period = isAnnounced
      ? (find(keys.asof_period, []) ?? either ?? period ?? named(fields, ['date']).at(0))
      : period;
    this.isEndSure = end !== undefined || period !== undefined || STARTS.includes(squeeze(time));
    const keyFields = [
      ...datedColumns(fields).filter(({ spelled }) => squeeze(spelled).length > 2),
      this.end,
      this.period,
    ];
    this.fields = fields
      .filter((field) => !keyFields.includes(field))
      .map((field) => ({ ...field, isNumeric: true, isHeld: true }));
  }

  /** `adapt` may change the table before anything is read of it. */
  static async open(
    path: string,
    options: TableOptions,
    keys: AsofKeys,
    adapt: (table: Table) => Table,
  ): Promise<AsofFile> {
    let time = '';
    const { time: priceTime, ...rename } = options.rename ?? {};
    const chosen = keys.asof_time === undefined ? [] : [squeeze(keys.asof_time)];
    const ownOptions: TableOptions = {
      ...options,
      rename,
      findTime(columns, where) {
        const isUsual = named(columns, [...ANNOUNCED, ...STARTS]).length > 0 || priceTime === undefined;
        const column = findTime(columns, where, isUsual ? chosen : [...chosen, squeeze(priceTime)]);
        time = column.spelled;
        return column;
      },
    };
    const table = adapt(await openTableAt(path, ownOptions, WHOLE_MARKET));
    for (const [key, column] of Object.entries(keys)) {
      if (named([{ spelled: time }, ...table.fields], [squeeze(column)]).length > 0) options.renamed?.add(key);
    }
    return new AsofFile(table, time, keys);
  }

  has(column: string): boolean {
    return findField(this.fields, column, this.name) !== undefined;
  }

  async read(columns: readonly string[], options: LoadOptions, notices: Notices): Promise<AsofRows> {
    const { table, name } = this;
    const isText = (column: string): boolean => {
      const field = findField(table.fields, column, name) as Field;
      return isGroup(field.name) || !field.isNumeric;
    };
    const dated = [...this.others, this.end ?? [], this.period ?? []].flat().map((field) => field.name);
    const [names, textNames] = [columns.filter((column) => !isText(column)), columns.filter(isText)];
    const keys = new CalendarKeys({ ...options, isFormatOptional: true });
    const decoder = new RowDecoder('float64', keys);
    const batches: Rows[] = [];
    for await (const rows of table.scan({ decoder, names, optional: names, texts: [...dated, ...textNames] })) {
      batches.push(rows);
      checkAborted(options.signal);
    }
    notices.flush();
    if (batches.length === 0) throw invalidData(name, 'the table has column names but no rows; export the data again');

    const locate = (row: number): string => {
      let rest = row;
      for (const batch of batches) {
        if (rest < batch.timeIds.length) return batch.locate(rest);
        rest -= batch.timeIds.length;
      }
      return name;
    };
    const textsOf = (column: string): Uint32Array =>
      concatenate(
        Uint32Array,
        batches.map(({ texts }) => texts.get(column) as Uint32Array),
      );
    const labels = decoder.texts.values;
    const datesOf = (field: Field): Int32Array => {
      const texts = textsOf(field.name);
      const ids = convertInto(
        new Float64Array(texts.length),
        { values: labels, codes: new Int32Array(texts) },
        (cell, row) => {
          const text = dateText(cell as string);
          return text === undefined ? -1 : keys.idOf(text, () => locate(row));
        },
      );
      return new Int32Array(ids);
    };
    const known = [
      new Int32Array(
        concatenate(
          Uint32Array,
          batches.map(({ timeIds }) => timeIds),
        ),
      ),
      ...this.others.map(datesOf),
    ];
    let [ends, periods] = [this.end && datesOf(this.end), this.period && datesOf(this.period)];
    let [endField, periodField] = [this.end, this.period];
    const stamps = keys.resolveStamps();
    // What ends before it is known is a report's period.
    const leads = Array.from(ends ?? [], (id, row) => stamps[id]?.wall - stamps[known[0][row]].wall);
    if (!this.isEndSure && leads.filter((lead) => lead < 0).length > leads.filter((lead) => lead >= 0).length)
      [ends, periods, endField, periodField] = [undefined, ends, undefined, endField];

    const isMarket = decoder.symbols.values.includes(WHOLE_MARKET);
    const stray =
      isMarket &&
      table.fields.find((field) => this.has(field.name) && isText(field.name) && !columns.includes(field.name));
    if (stray)
      notices.tell(
        `${name} has no symbol column, so it holds for the whole market; if ${quote(stray.spelled)} is the symbol, say so with --column`,
      );
    const summary = [
      `${count(known[0].length)} rows for ${isMarket ? 'the whole market' : `${count(decoder.symbols.values.length)} symbols`}`,
      `known from ${[this.time, ...this.others.map(({ spelled }) => spelled)].map(quote).join(' or the later ')}`,
      ...(endField ? [`until ${quote(endField.spelled)}`] : []),
      ...(periodField ? [`for the period ${quote(periodField.spelled)}`] : []),
    ];
    return {
      name,
      symbols: isMarket ? undefined : decoder.symbols.values,
      symbolIds: concatenate(
        Uint32Array,
        batches.map(({ symbolIds }) => symbolIds),
      ),
      known,
      ends,
      periods,
      stamps,
      numbers: new Map(
        names.map((column) => [
          column,
          concatenate(
            Float64Array,
            batches.map(({ values }) => values.get(column) as FloatArray),
          ),
        ]),
      ),
      texts: new Map(textNames.map((column) => [column, textsOf(column)])),
      labels,
      summary: summary.join(', '),
      locate,
    };
  }
}
