import { invalidData, quote } from '../errors.js';
import type { DateOrder } from '../text/dates.js';
import { DATE_ORDERS, parseStamp } from '../text/dates.js';
import type { Stamp } from '../time.js';

export const ORDER_NAMES = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };

/** A date such as 01/02/2024, whose order only the whole column can tell. */
export interface Unordered {
  readonly id: number;
  readonly text: string;
  readonly where: string;
}

/** As many come about by chance, where one symbol's rows end and the next one's begin. */
const FEW_TURNS = 2;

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

/**
 * With two digits for the year, a wrong reading jumps back and forth, or spreads neighbouring days over years. That can
 * only refuse the usual reading: a few early rows would not show it, and so would be read otherwise than all.
 */
function checkYearIsLast(dates: readonly Unordered[], yearFirst: readonly Stamp[], others: readonly Stamp[][]): void {
  const own = pathOf(yearFirst);
  const rivals = others.map(pathOf);
  const isLikely = rivals.every(({ turns }) => own.turns * 2 < turns);
  if (!isLikely && rivals.some(({ turns, length }) => turns * 2 + FEW_TURNS < own.turns || length * 2 <= own.length))
    return;
  const cure = 'say which with --date-format dmy, mdy or ymd';
  throw invalidData(
    dates[0].where,
    `the date ${quote(dates[0].text)} is ambiguous: its year can be first or last; ${cure}`,
  );
}

/** The order in which every date of the column exists. */
export function chooseOrder(dates: readonly Unordered[]): DateOrder {
  const readings = DATE_ORDERS.map((order) => dates.map(({ text }) => parseStamp(text, order)));
  const [dayFirst, monthFirst, yearFirst] = readings.map((stamps) =>
    stamps.includes(undefined) ? undefined : (stamps as Stamp[]),
  );
  const others = [dayFirst, monthFirst].filter((stamps) => stamps !== undefined);
  if (yearFirst) {
    // If the earliest date has no other reading, no part of the rows has.
    const earliest = yearFirst.reduce((least, { wall }, index) => (wall < yearFirst[least].wall ? index : least), 0);
    if (!readings[0][earliest] && !readings[1][earliest]) return 'ymd';
    checkYearIsLast(dates, yearFirst, others);
  }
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
