// One order on its way through a day's bars. It follows Qlib's SingleAssetOrderExecutionSimple, but for the faults that
// docs/execution.md lists.
import { checkWhole, invalidArgument } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import type { Simulator } from '../rl/environment.js';

export type Side = 'buy' | 'sell';

/** An order together with the bars in which it can trade. */
export interface PlacedOrder {
  readonly symbol: string;
  readonly start: string;
  readonly end: string;
  readonly side: Side;
  readonly amount: number;
  /** Each bar's close and volume. */
  readonly prices: ArrayLike<number>;
  readonly volumes: ArrayLike<number>;
  /** How many bars the symbol has had that day before the first. Steps are counted from the day's first bar. */
  readonly firstBar: number;
  /** The factors as they were at the close of the bar before this one. */
  factorsBefore(bar: number): readonly number[];
  /** Each bar's mean volume at its time of day on earlier days, if there are any. */
  usualVolumes(): ArrayLike<number> | undefined;
}

export interface ExecutionRules {
  /** The bars in a step. The default is 30. */
  readonly step?: number;
  /** The most to trade of a bar's volume. By default there is no limit. */
  readonly volumeLimit?: number;
  /** As a share of what is traded. */
  readonly cost?: number;
  /** A fill is worse than its bar's close by this share, times the square root of its share of the bar's volume. */
  readonly impact?: number;
}

export interface ExecutionState {
  readonly order: PlacedOrder;
  /** The bars that have passed, and those that the next step has. */
  readonly bar: number;
  readonly nextBars: number;
  /** What is left to trade, on either side. */
  readonly position: number;
  /** What has been traded, and for how much after costs and impact. */
  readonly filled: number;
  readonly value: number;
  /** The same for the last step alone, and its bars. */
  readonly stepBars: number;
  readonly stepFilled: number;
  readonly stepValue: number;
}

/** A smaller share of the order is rounding. */
const DUST = 1e-9;

export function checkRules({
  step = 30,
  volumeLimit = Infinity,
  cost = 0,
  impact = 0,
}: ExecutionRules): Required<ExecutionRules> {
  if (typeof volumeLimit !== 'number' || !((volumeLimit > 0 && volumeLimit <= 1) || volumeLimit === Infinity))
    throw invalidArgument('The volume limit', 'a share above 0 and up to 1', volumeLimit);
  for (const [name, value] of Object.entries({ cost, impact }))
    if (typeof value !== 'number' || !(value >= 0 && value <= 0.5))
      throw invalidArgument(name, 'a share from 0 to 0.5', value);
  return { step: checkWhole('step', step, 1, 1_000_000), volumeLimit, cost, impact };
}

/** The plain mean of the closes from this bar on. */
export function meanPrice({ prices }: PlacedOrder, from = 0): number {
  let sum = 0;
  for (let bar = from; bar < prices.length; bar++) sum += prices[bar];
  return sum / (prices.length - from);
}

/** In basis points, by how much a price is better for the order than another. */
export const advantageOf = ({ side }: PlacedOrder, price: number, baseline: number): number =>
  1e4 * (side === 'sell' ? price / baseline - 1 : 1 - price / baseline);

/** A step's action is the amount to trade, which is spread evenly over its bars. */
export class OrderSimulator implements Simulator<ExecutionState, number> {
  readonly #rules: Required<ExecutionRules>;
  #state: ExecutionState;

  constructor(order: PlacedOrder, rules: ExecutionRules = {}) {
    this.#rules = checkRules(rules);
    const nextBars = this.#barsFrom(order, 0);
    this.#state = {
      order,
      bar: 0,
      nextBars,
      position: order.amount,
      filled: 0,
      value: 0,
      stepBars: 0,
      stepFilled: 0,
      stepValue: 0,
    };
  }

  state(): ExecutionState {
    return this.#state;
  }

  done(): boolean {
    return this.#state.position === 0 || this.#state.nextBars === 0;
  }

  /** More than is left means all of it. Whatever the last step leaves goes to the last bar, within the limit. */
  step(amount: number): void {
    if (typeof amount !== 'number' || !(amount >= 0))
      throw invalidArgument('An amount', 'a number of 0 or more', amount);
    if (this.done()) throw new FactorcError('INVALID_ARGUMENT', 'The order is over. Start another.');
    const [{ order, bar: first, nextBars, position, filled, value }, { volumeLimit, cost, impact }] = [
      this.#state,
      this.#rules,
    ];
    const [each, end, worse] = [Math.min(amount, position) / nextBars, first + nextBars, order.side === 'buy' ? 1 : -1];
    let [stepFilled, stepValue] = [0, 0];
    for (let bar = first; bar < end; bar++) {
      const [wanted, volume] = [bar === order.prices.length - 1 ? position - stepFilled : each, order.volumes[bar]];
      const fill = Math.max(volumeLimit < Infinity ? Math.min(wanted, volumeLimit * volume) : wanted, 0);
      const slip = impact > 0 && fill > 0 ? impact * Math.sqrt(Math.min(fill / volume, 1)) : 0;
      stepFilled += fill;
      stepValue += fill * order.prices[bar] * (1 + worse * (cost + slip));
    }
    const left = position - stepFilled > DUST * order.amount ? position - stepFilled : 0;
    this.#state = {
      order,
      bar: end,
      nextBars: this.#barsFrom(order, end),
      position: left,
      filled: filled + stepFilled,
      value: value + stepValue,
      stepBars: nextBars,
      stepFilled,
      stepValue,
    };
  }

  #barsFrom({ firstBar, prices }: PlacedOrder, bar: number): number {
    return Math.min(this.#rules.step - ((firstBar + bar) % this.#rules.step), prices.length - bar);
  }
}
