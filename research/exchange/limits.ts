import type { Grid } from '../../panel/grid.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Board } from './boards.js';
import { eraOn } from './boards.js';

export type Side = 'buy' | 'sell';

export const LIMIT_KINDS = ['exchange', 'flat'] as const;

export interface LimitRules {
  /** `exchange` goes by the data's limits, or else by each stock's board and the date. `flat` gives all one `limit`. */
  readonly limits: (typeof LIMIT_KINDS)[number];
  /** With flat limits, a move of this share since the day before; 0 is no limit. */
  readonly limit: number;
}

/** A stock in one row, with its prices on the scale that is traded at. */
export interface Quote {
  readonly cell: number;
  readonly day: number;
  readonly price: number;
  /** The last close before the day. */
  readonly reference: number;
  /** What the real price has been multiplied by, or NaN if the data does not say. */
  readonly factor: number;
  /** How many days it has traded before, or Infinity if the data began later than it did. */
  readonly age: number;
}

/** The precision of a float32, and of the few steps that adjust one. */
const ROUNDING = 1e-6;
/** No board's limit is nearer than this. */
const NARROWEST = 0.04;
/** A limit price is rounded to a tick, which puts its move this far off for a price of 2, and for 1 twice as far. */
const TICK_SLACK = 0.0025;

function isOnTick(price: number, tick: number): boolean {
  return Math.abs(price - Math.round(price / tick) * tick) <= ROUNDING * price;
}

function isAtBoardLimit(
  { price, reference, factor }: Quote,
  limit: number,
  sign: number,
  tick: number | undefined,
): boolean {
  const [real, before] = [price / (factor || 1), reference / (factor || 1)];
  if (tick !== undefined && isOnTick(real, tick) && isOnTick(before, tick)) {
    const bound = Math.round(Math.round(before / tick) * (1 + sign * limit) + 1e-9);
    return sign * (Math.round(real / tick) - bound) >= 0;
  }
  const slack =
    tick === undefined ? 2 * TICK_SLACK : factor ? Math.min(tick / 2 / before + 2e-4, 2 * TICK_SLACK) : TICK_SLACK;
  return sign * (price / reference - 1) >= limit - slack;
}

/** Whether an order finds no one on the other side: a purchase at the upper limit, or a sale at the lower. */
export class PriceLimits {
  private readonly rules: LimitRules;
  private readonly bounds: Readonly<Record<Side, FloatArray | undefined>>;
  private readonly st: FloatArray | undefined;

  constructor({ columns }: Grid, rules: LimitRules) {
    this.rules = rules;
    this.bounds = { buy: columns.get('upLimit'), sell: columns.get('downLimit') };
    this.st = columns.get('st');
  }

  /** False where it is sure that the stock is at no limit, which saves making its quote. */
  mayBlock(board: Board, move: number): boolean {
    if (this.rules.limits === 'flat') return this.rules.limit > 0;
    return (this.bounds.buy ?? this.bounds.sell) !== undefined || (Math.abs(move) > NARROWEST && board.eras.length > 0);
  }

  blocks(side: Side, board: Board, quote: Quote): boolean {
    const { cell, day, price, reference, age } = quote;
    const sign = side === 'buy' ? 1 : -1;
    if (this.rules.limits === 'flat') return sign * (price / reference - 1) >= this.rules.limit - ROUNDING;
    const past = sign * (price / (this.bounds[side]?.[cell] ?? Number.NaN) - 1);
    // A price beyond its limit shows that the two are on different scales.
    if (past < TICK_SLACK) return past >= -ROUNDING;
    const era = eraOn(board, day);
    if (!era || age < (era.freeDays ?? 0) || !(reference > 0)) return false;
    return isAtBoardLimit(quote, (this.st?.[cell] && era.stLimit) || era.limit, sign, board.tick);
  }
}
