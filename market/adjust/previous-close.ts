// The steps that an exchange's previous close tells of. It also differs from the last close in the data where a row is
// missing, and where a day's last bar is not its official close. Only the rows so far may tell these apart.

import type { Grid } from '../../formats/grid.js';
import { DAY } from '../../formats/time.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Bars } from '../bars.js';
import { isWeekend } from '../calendar/calendar.js';
import type { Clue, Doubt, Track } from './clues.js';
import { EVENT, isTooOften, LEAST_STEP } from './clues.js';

/** As logarithms: more than a day's trading moves a price, and more than a closing auction does. */
const MOST_IN_A_DAY = 0.25;
const MOST_AT_THE_CLOSE = 0.03;
/** Traded prices have some payout in this many days of stocks. */
const LONGEST_QUIET = 2500;
/** Rows that are this many weekdays apart, twice running, are not meant to be of every day. */
const SPARSE = 2;

function weekdaysBetween(from: number, to: number): number {
  let weekdays = 0;
  for (let day = from + DAY; day < to; day += DAY) weekdays += Number(!isWeekend(day));
  return weekdays;
}

/** How often the previous close has been the last close in the data, in one kind of place. */
class Agreement {
  private same = 0;
  private different = 0;

  get isUsual(): boolean {
    return this.same >= 3 && this.same >= 5 * this.different;
  }

  add(isSame: boolean): void {
    if (isSame) this.same++;
    else this.different++;
  }
}

export class PreviousCloseTrack implements Track {
  readonly isCumulative = false;
  private readonly clue: Clue;
  private readonly days: Float64Array;
  private readonly isIntraday: boolean;
  /** Each stock's last close, the count of trading days at it, and that count when the stock was last compared. */
  private readonly latest: Record<'close' | 'closedOn' | 'comparedOn', Float64Array>;
  private readonly differences = { days: 0, events: 0 };
  private readonly overGaps = new Agreement();
  private readonly overNights = new Agreement();
  private hasPayouts = false;
  /** The latest row's day. `count` is of the days that may have had trading, whether or not the data has them. */
  private today = { day: Number.NaN, count: 0, weekdaysSkipped: 0, isAfterLostDay: false };

  constructor(clue: Clue, { symbols, calendar, isOnceADay }: Bars) {
    const unset = (): Float64Array => new Float64Array(symbols.length).fill(Number.NaN);
    this.clue = clue;
    this.days = calendar.days;
    this.isIntraday = !isOnceADay || calendar.finer !== undefined;
    this.latest = { close: unset(), closedOn: unset(), comparedOn: unset() };
  }

  get isUnrelated(): boolean {
    return isTooOften(this.differences);
  }

  advance({ present, columns, symbols }: Grid, firstRow: number, doubts: Map<number, Doubt>): Float64Array {
    const { latest, days } = this;
    const [previous, closes] = [this.clue.field.name, this.clue.close ?? ''].map(
      (name) => columns.get(name) as FloatArray,
    );
    const steps = new Float64Array(present.length).fill(Number.NaN);
    for (let row = firstRow, cell = 0; cell < present.length; row++) {
      if (days[row] !== this.today.day) this.startDay(days[row], previous.subarray(cell, cell + symbols.length));
      const { count } = this.today;
      for (let stock = 0; stock < symbols.length; stock++, cell++) {
        if (!present[cell] || !(closes[cell] > 0 || previous[cell] > 0)) continue;
        if (latest.comparedOn[stock] === count || !(latest.close[stock] > 0)) steps[cell] = 1;
        else if (previous[cell] > 0 && previous[cell] < Infinity) {
          steps[cell] = this.stepAt(stock, latest.close[stock] / previous[cell], cell, doubts);
          // With no close today, the next one is compared with this.
          latest.close[stock] = previous[cell];
          latest.closedOn[stock] = count - 1;
        }
        latest.comparedOn[stock] = count;
        if (!(closes[cell] > 0)) continue;
        latest.close[stock] = closes[cell];
        latest.closedOn[stock] = count;
      }
    }
    return steps;
  }

  /** After a holiday most stocks' previous closes are their last ones, and after a day that the data lacks few are. */
  private startDay(day: number, previous: FloatArray): void {
    const { latest, today } = this;
    const weekdaysSkipped = weekdaysBetween(today.day, day);
    let [compared, different] = [0, 0];
    for (let stock = 0; weekdaysSkipped > 0 && stock < previous.length; stock++) {
      if (latest.closedOn[stock] !== today.count || !(previous[stock] > 0)) continue;
      compared++;
      different += Number(Math.abs(latest.close[stock] / previous[stock] - 1) > (this.isIntraday ? EVENT : LEAST_STEP));
    }
    const isAfterLostDay = compared > 1 && 2 * different > compared;
    const isWhole = compared > 1 ? !isAfterLostDay : Math.min(weekdaysSkipped, today.weekdaysSkipped) >= SPARSE;
    this.today = { day, count: today.count + 1 + (isWhole ? 0 : weekdaysSkipped), weekdaysSkipped, isAfterLostDay };
  }

  private stepAt(stock: number, step: number, cell: number, doubts: Map<number, Doubt>): number {
    const missing = this.today.count - this.latest.closedOn[stock] - 1;
    const isSame = Math.abs(step - 1) <= LEAST_STEP;
    if (missing > 0) {
      const isTaken = !isSame && this.isSuspension(step, missing);
      this.overGaps.add(isSame);
      if (!isSame) doubts.set(cell, isTaken ? 'gapTaken' : 'gapLeft');
      return isTaken ? step : 1;
    }
    const isOfficial = !this.isIntraday || (step > 1 && this.overNights.isUsual);
    this.overNights.add(isSame);
    this.differences.days++;
    this.differences.events += Number(Math.abs(step - 1) > EVENT);
    if (isSame || this.isUnrelated) return 1;
    if (!isOfficial && Math.abs(Math.log(step)) < MOST_AT_THE_CLOSE) {
      doubts.set(cell, 'lastBar');
      return 1;
    }
    // The rounding of adjusted prices makes smaller steps.
    this.hasPayouts ||= step - 1 > EVENT;
    return step;
  }

  /** Whether a step over days with no bar is more likely a split or a payout than what those days' trading did. */
  private isSuspension(step: number, missing: number): boolean {
    if (this.isUnrelated || (!this.hasPayouts && this.differences.days >= LONGEST_QUIET)) return false;
    if (Math.abs(Math.log(step)) > MOST_IN_A_DAY * Math.sqrt(missing)) return true;
    return step > 1 && this.hasPayouts && this.overGaps.isUsual && !this.today.isAfterLostDay;
  }
}
