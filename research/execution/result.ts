import { type Figure, figure } from '../statistics.js';
import type { DatedOrder } from './placing.js';
import { advantageOf, type ExecutionState, meanPrice, type PlacedOrder } from './simulator.js';

export interface OrderResult extends Pick<PlacedOrder, 'symbol' | 'start' | 'end' | 'side' | 'amount'> {
  readonly bars: number;
  readonly filled: number;
  /** The share of the amount that was filled. */
  readonly fulfilment: number;
  /** The mean price of the fills, after costs and impact. */
  readonly price: Figure;
  /** The plain mean of the closes of the order's bars. */
  readonly baseline: number;
  /** In basis points, by how much the price is better than the baseline. An order with no fill has none. */
  readonly priceAdvantage: Figure;
  /** The same for the whole amount, with what was not filled at the last close. */
  readonly wholeAdvantage: number;
}

export interface Execution {
  readonly orders: readonly OrderResult[];
  /** Of the orders' price advantages. Those of one day may move together, and the error allows for that. */
  readonly mean: Figure;
  readonly standardError: Figure;
  /** The same of their whole advantages, which a policy cannot raise by leaving the bad prices unfilled. */
  readonly whole: { readonly mean: Figure; readonly standardError: Figure };
  /** The mean of the orders'. */
  readonly fulfilment: number;
}

/** The larger of the plain error and the one with each day's orders as a cluster. */
function meanAndError(values: readonly number[], days: readonly number[]): Execution['whole'] {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const errorBy = (clusters: readonly number[]): number => {
    const sums = new Map<number, number>();
    for (const [index, value] of values.entries())
      sums.set(clusters[index], (sums.get(clusters[index]) ?? 0) + value - mean);
    return sums.size > 1
      ? Math.sqrt(([...sums.values()].reduce((total, sum) => total + sum * sum, 0) * sums.size) / (sums.size - 1)) /
          values.length
      : 0;
  };
  return {
    mean: figure(mean),
    standardError: values.length > 1 ? Math.max(errorBy([...values.keys()]), errorBy(days)) : null,
  };
}

export function executionOf(ends: readonly ExecutionState[], warn?: (message: string) => void): Execution {
  const days = ends.map(({ order }) => (order as DatedOrder).day);
  if (ends.length > 1 && new Set(days).size === 1)
    warn?.('All orders are on one day. The standard error takes them as independent, and may be too small.');
  const orders = ends.map(({ order, position, value, filled }): OrderResult => {
    const [{ symbol, start, end, side, amount }, price, baseline] = [order, value / filled, meanPrice(order)];
    return {
      ...{ symbol, start, end, side, amount, bars: order.prices.length, filled: position === 0 ? amount : filled },
      ...{
        fulfilment: position === 0 ? 1 : filled / amount,
        price: figure(price),
        baseline,
        priceAdvantage: figure(advantageOf(order, price, baseline)),
        wholeAdvantage: advantageOf(
          order,
          (value + position * order.prices[order.prices.length - 1]) / (filled + position),
          baseline,
        ),
      },
    };
  });
  const traded = [...orders.keys()].filter((index) => orders[index].priceAdvantage !== null);
  return {
    orders,
    ...meanAndError(
      traded.map((index) => orders[index].priceAdvantage as number),
      traded.map((index) => days[index]),
    ),
    whole: meanAndError(
      orders.map(({ wholeAdvantage }) => wholeAdvantage),
      days,
    ),
    fulfilment: orders.reduce((sum, { fulfilment }) => sum + fulfilment, 0) / orders.length,
  };
}
