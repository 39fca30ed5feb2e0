// Which columns of an as-of file say when its rows hold, as far as their names tell.

import type { Field } from '../../formats/dataset.js';
import { invalidData, quote } from '../../formats/errors.js';
import { listColumns } from '../../formats/rows/header.js';
import { CLOCK_NAMES, squeeze, TIME_NAMES, words } from '../../formats/rows/names.js';
import type { Column } from '../../formats/rows/table.js';

/** Each list is squeezed. */
const ANNOUNCED = words(
  'fanndate anndate anndt actualanndt announcedate announcementdate announced announcedat announcetime anntime pubdate ' +
    'publishdate publicationdate published publishedat publishtime releasedate released disclosuredate discloseddate ' +
    'filingdate fillingdate filed fileddate datefiled filedat accepted accepteddate acceptancedatetime reporteddate rdq ' +
    'anndats datekey infodate noticedate knownat knownfrom known asof asofdate available availableat availabledate ' +
    'realtimestart 公告日期 最新公告日期 实际公告日期 公告日 披露日期 实际披露日期 发布日期',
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
  'period periodend periodenddate periodending reportperiod periodofreport reportdate reportingperiod fiscalperiod ' +
    'fiscalperiodend fiscaldateending fiscaldate fiscalquarter quarter statdate datadate calendardate accper 报告期',
);
/** Beside an announcement, what the row is about: a period's end, or the day of a snapshot. */
const PLAIN_DATES = words('date tradedate tradingdate datetime timestamp 日期 交易日期 日付 datum fecha');
const FISCAL_YEARS = words('fiscalyear fyear fyearq fy reportyear 会计年度');
const YEARS = words('calendaryear year 年度 年份');
const PARTS_OF_YEARS = words('fqtr fq fp qtr 季度');

/** The inputs by which `--column` names these files' keys. */
export const ASOF_KEYS = ['asof_time', 'asof_end', 'asof_period'] as const;
export type AsofKeys = Partial<Record<(typeof ASOF_KEYS)[number], string>>;

export const named = <T extends { spelled: string }>(columns: readonly T[], names: readonly string[]): T[] =>
  names.flatMap((name) => columns.filter(({ spelled }) => squeeze(spelled) === name));

/** The columns by which a file says that its values change over time. */
export function datedColumns<T extends { spelled: string }>(columns: readonly T[]): T[] {
  return named(columns, [...ANNOUNCED, ...STARTS, ...TIME_NAMES, ...ENDS, ...ENDS_OR_PERIODS, ...PERIODS]);
}

/** `priceTime` is what the user calls the time of the prices, which a file with no better name may share. */
export function findTime(columns: readonly Column[], where: string, keys: AsofKeys, priceTime?: string): Column {
  const isUsual = named(columns, [...ANNOUNCED, ...STARTS]).length > 0;
  const chosen = [keys.asof_time ?? [], isUsual ? [] : (priceTime ?? [])].flat().map(squeeze);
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

/** What a file's columns are for. Its cells settle the rest. */
export interface KeyColumns {
  readonly time: string;
  /** What says that `time` is when a row became known: the user, a name that means so, or only a guess. */
  readonly basis: 'chosen' | 'announcement' | 'start' | 'guess';
  /** More announcements, of which the latest counts. */
  readonly announcements: readonly Field[];
  /** When what was announced takes effect. */
  readonly start?: Field;
  /** A plain date beside the announcement. */
  readonly date?: Field;
  readonly end?: Field;
  /** Without this, an end that comes before its row is known is a period. */
  readonly isEndSure: boolean;
  /** The columns that may give the period, the best first. */
  readonly periods: readonly Field[];
  readonly isPeriodChosen: boolean;
  /** What makes a period of a bare quarter. */
  readonly year?: Field;
}

export function keyColumnsOf(fields: readonly Field[], time: string, keys: AsofKeys): KeyColumns {
  const is = (name: string | undefined): boolean => name !== undefined && squeeze(name) === squeeze(time);
  const [chosenEnd, chosenPeriod] = [keys.asof_end, keys.asof_period].map((name) =>
    name === undefined ? undefined : named(fields, [squeeze(name)]).at(0),
  );
  const free = fields.filter((field) => field !== chosenEnd && field !== chosenPeriod);
  const [isAnnounced, isStart] = [ANNOUNCED.some(is), STARTS.some(is)];
  const basis = is(keys.asof_time) ? 'chosen' : isAnnounced ? 'announcement' : isStart ? 'start' : 'guess';
  const end = chosenEnd ?? named(free, ENDS).at(0);
  const either = named(free, ENDS_OR_PERIODS).at(0);
  const start = isAnnounced ? named(free, STARTS).at(0) : undefined;
  const date = isAnnounced || (basis === 'chosen' && !isStart) ? named(free, PLAIN_DATES).at(0) : undefined;
  const isEitherPeriod = isAnnounced && (!start || end !== undefined);
  const year = named(free, [...FISCAL_YEARS, ...YEARS]).at(0);
  const usual = named(free, PERIODS);
  const found = [
    isEitherPeriod ? either : undefined,
    ...usual,
    date,
    ...(year ? named(free, PARTS_OF_YEARS) : []),
    ...named(free, FISCAL_YEARS),
  ].filter((field) => field !== undefined);
  // Naming the time as the period says that rows hold in the order in which they came.
  const periods = is(keys.asof_period) ? [] : chosenPeriod ? [chosenPeriod] : found;
  return {
    time,
    basis,
    announcements: basis === 'announcement' ? named(free, ANNOUNCED) : [],
    start: basis === 'announcement' ? start : undefined,
    date: basis === 'announcement' ? date : undefined,
    end: end ?? (isEitherPeriod ? undefined : either),
    isEndSure: end !== undefined || isStart || (!isAnnounced && (chosenPeriod ?? usual.at(0)) !== undefined),
    periods,
    isPeriodChosen: chosenPeriod !== undefined || is(keys.asof_period),
    year,
  };
}

/** Whether a column that is no key could hold dates. Types do not tell of dates in text, nor CSV cells of 20240131. */
export function mayHoldDates({ spelled, holds, mayBeDate }: Column): boolean {
  if (holds === 'numbers') return /date|time|dt$|dats$|day$|_at$|_on$|period|日|时间/i.test(spelled);
  return holds === 'dates' || (holds === 'text' && mayBeDate !== undefined);
}

const COMPANY_KEYS = words(
  'gvkey cik sid permco cusip ncusip sedol figi lei conid companyid entityid innercode compno',
);

/** Whether a name is a well-known key of companies or securities. */
export const isCompanyKey = (name: string): boolean => COMPANY_KEYS.includes(squeeze(name));
export const looksLikeKey = (name: string): boolean =>
  /[_ ](id|key|code|no)$|代码|编号/i.test(name) || /[a-z](Id|ID|Key|Code)$/.test(name);
