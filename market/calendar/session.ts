import { DAY, HOUR, MINUTE, startOfDay } from '../../formats/time.js';
import { invalidArgument } from '../../runtime/arguments.js';

/** An unbroken stretch of trading. Its ends count from the midnight that starts the trading day, so a night's are negative. */
interface Span {
  readonly open: number;
  readonly close: number;
  /** The trading time before it. */
  readonly before: number;
}

/** Where a moment lies in the trading hours. One that is outside them stands at the nearest moment within. */
export interface Position {
  /** The day whose hours these are, were every day a trading day. */
  readonly date: number;
  /** The trading time since the first open. */
  readonly elapsed: number;
  /** It is in the evening or the small hours before that day. */
  readonly isNight: boolean;
  /** How long before an open it is, or 0. */
  readonly early: number;
  /** It is at a close or just after, as a closing auction is. */
  readonly isLate: boolean;
}

const DAWN = 6 * HOUR;
const CLOSING_GRACE = 5000;
const AUCTION = 15 * MINUTE;
const PRE_MARKET = 3 * HOUR;
const SPAN = /^(\d\d?):?([0-5]\d)\s*[-–~]\s*(\d\d?):?([0-5]\d)$/;

function parseSpans(text: unknown): Span[] {
  const refuse = (): Error =>
    invalidArgument('The session', 'hours within one day, in order, such as 21:00-02:30,09:00-15:00', text);
  if (typeof text !== 'string' || text.length > 400) throw refuse();
  const clocks = text.split(',').map((part) => {
    const [, ...digits] = (SPAN.exec(part.trim()) ?? []).map(Number);
    const [open, close] = [0, 2].map((at) => digits[at] * HOUR + digits[at + 1] * MINUTE);
    if (!(open < DAY && close <= DAY)) throw refuse();
    return { close: close || DAY, length: (close - open + DAY) % DAY || DAY };
  });
  // A night opens the next day, wherever it is listed.
  if (clocks[clocks.length - 1].length > clocks[clocks.length - 1].close) clocks.unshift(...clocks.splice(-1));
  let [next, before] = [DAY, clocks.reduce((sum, { length }) => sum + length, 0)];
  const spans = clocks.toReversed().map(({ close: clock, length }) => {
    const close = clock - Math.ceil((clock - next) / DAY) * DAY;
    [next, before] = [close - length, before - length];
    return { open: next, close, before };
  });
  if (spans[0].close - next > DAY) throw refuse();
  return spans.reverse();
}

/** The trading hours of a day, by the exchange's clock. */
export class Session {
  readonly text: string;
  /** The trading time of a day. */
  readonly length: number;
  private readonly spans: readonly Span[];
  /** Where one day's hours give way to the next one's. */
  private readonly origin: number;

  constructor(text: string) {
    this.text = text;
    this.spans = parseSpans(text);
    const last = this.spans[this.spans.length - 1];
    this.length = last.before + last.close - last.open;
    this.origin = Math.min(this.spans[0].open, last.close - DAY + CLOSING_GRACE);
  }

  positionOf(wall: number): Position {
    const { spans } = this;
    const date = startOfDay(wall - this.origin);
    const time = wall - date;
    const span =
      spans.find(({ open, close }) => open <= time && time < close) ??
      (spans.find(({ close }) => time < close + CLOSING_GRACE) as Span);
    const within = Math.min(Math.max(time, span.open), span.close - 1);
    return {
      date,
      elapsed: span.before + within - span.open,
      isNight: this.isNight(within),
      early: Math.max(span.open - time, 0),
      isLate: time >= span.close,
    };
  }

  /** The moment at which this much trading time has passed, counted from the trading day's midnight. */
  timeAfter(elapsed: number): number {
    const span = this.spans.findLast(({ before }) => before <= elapsed) as Span;
    return span.open + elapsed - span.before;
  }

  isNight(time: number): boolean {
    return this.spans[0].open < 0 && time < DAWN;
  }

  /** The first moment that is not in the night. */
  get morning(): number {
    return Math.max((this.spans.find(({ close }) => close > DAWN) as Span).open, DAWN);
  }

  /**
   * Makes a test for whether moments, given in order, count as trading. Auctions do. Where the data has trading before
   * the hours too, what lies next to them is more of the same, and no auction.
   */
  admitter(isTrades: boolean): (wall: number) => boolean {
    let [leadsUpTo, extendedDate] = [Number.NaN, Number.NaN];
    return (wall) => {
      const { date, elapsed, early, isLate } = this.positionOf(wall);
      if (isLate) return isTrades || date !== extendedDate;
      if (early > AUCTION && early < 2 * AUCTION) leadsUpTo = wall + early;
      if (early > AUCTION && early <= PRE_MARKET && elapsed === 0) extendedDate = date;
      return early === 0 || (early < AUCTION && wall + early !== leadsUpTo);
    };
  }
}
