// The cash and the holdings, and the orders that change them. Shares and prices are on the exchange's adjusted scale.

import type { Exchange, Halt } from '../exchange/exchange.js';
import type { Side } from '../exchange/limits.js';
import type { TradingRules } from './rules.js';

export interface Holding {
  /** Negative for a short sale. */
  readonly shares: number;
  /** The row in which it was opened. */
  readonly since: number;
  /** The latest day with a purchase, and how many shares that day bought. */
  readonly day: number;
  readonly bought: number;
}

export interface Fill {
  readonly stock: number;
  readonly side: Side;
  readonly shares: number;
  /** With the slippage. */
  readonly price: number;
  readonly fee: number;
  /** What the slippage came to. */
  readonly slip: number;
}

/** `T+1` is an A-share that was bought on the same day. */
export type Obstacle = Halt | 'T+1' | 'volume';

export interface Refused {
  readonly stock: number;
  readonly side: Side;
  readonly reason: Obstacle;
}

export type Costs = Pick<TradingRules, 'buyCost' | 'sellCost' | 'minCost' | 'slippage' | 'volumeLimit'>;

export class Book {
  cash: number;
  readonly holdings = new Map<number, Holding>();
  readonly exchange: Exchange;
  /** Those of the current row. */
  fills: Fill[] = [];
  refused: Refused[] = [];
  row = -1;
  private readonly costs: Costs;
  private readonly holdsOvernight: boolean;

  constructor(exchange: Exchange, cash: number, costs: Costs, holdsOvernight: boolean) {
    this.exchange = exchange;
    this.cash = cash;
    this.costs = costs;
    this.holdsOvernight = holdsOvernight;
  }

  moveTo(row: number): void {
    this.exchange.moveTo(row);
    [this.row, this.fills, this.refused] = [row, [], []];
  }

  sharesOf(stock: number): number {
    return this.holdings.get(stock)?.shares ?? 0;
  }

  /** The account's value when the row's trading begins. */
  get valueAtDeal(): number {
    let value = this.cash;
    for (const [stock, { shares }] of this.holdings) value += shares * this.exchange.dealPrice(stock);
    return value;
  }

  /** Why no order at all can be filled on this side. */
  obstacle(stock: number, side: Side): Obstacle | undefined {
    const halt = this.exchange.halt(stock, side);
    if (halt) return halt;
    if (side === 'sell' && this.mostToSell(stock) <= 0) return 'T+1';
    return this.mostByVolume(stock) > 0 ? undefined : 'volume';
  }

  /** Whether an order can be filled. If not, the reason is kept. */
  tries(stock: number, side: Side): boolean {
    const reason = this.obstacle(stock, side);
    if (reason) this.refused.push({ stock, side, reason });
    return !reason;
  }

  /** Sells as many of the shares as the row allows, which may open a short position. */
  sell(stock: number, wanted: number): void {
    const shares = this.cutDown(stock, 'sell', wanted);
    const price = this.exchange.dealPrice(stock) * (1 - this.costs.slippage);
    const fee = Math.max(shares * price * this.costs.sellCost, this.costs.minCost);
    if (this.cash + shares * price < fee && this.cash >= 0) return;
    this.cash += shares * price - fee;
    this.record({ stock, side: 'sell', shares, price, fee });
  }

  priceToBuy(stock: number): number {
    return this.exchange.dealPrice(stock) * (1 + this.costs.slippage);
  }

  /** Buys as many of the shares as the row and the cash allow. A short position is covered whatever the cash. */
  buy(stock: number, wanted: number): void {
    const { exchange, cash } = this;
    const { buyCost, minCost } = this.costs;
    const price = this.priceToBuy(stock);
    const feeOf = (shares: number): number => Math.max(shares * price * buyCost, minCost);
    const most = this.cutDown(stock, 'buy', wanted);
    let shares = most;
    if (shares * price + feeOf(shares) > cash)
      shares = exchange.inLots(stock, Math.min(cash / (1 + buyCost), cash - minCost) / price);
    // The allowance for rounding must not overdraw the account.
    if (shares * price + feeOf(shares) > cash * (1 + 1e-12)) shares = exchange.inLots(stock, shares * (1 - 1e-9) - 0.2);
    shares = Math.max(shares, Math.min(most, -this.sharesOf(stock)));
    if (!(shares * price > 1e-5)) return;
    this.cash -= shares * price + feeOf(shares);
    this.record({ stock, side: 'buy', shares, price, fee: feeOf(shares) });
  }

  /** Closes the holdings whose bars have ended, at no cost, and says how many those were. */
  closeEnded(delistReturn: number): number {
    const ended = [...this.holdings].filter(([stock]) => this.exchange.hasEnded(stock));
    for (const [stock, { shares }] of ended) {
      const price = this.exchange.prices[stock] * (1 + delistReturn);
      this.cash += shares * price;
      this.holdings.delete(stock);
      this.fills.push({ stock, side: shares > 0 ? 'sell' : 'buy', shares: Math.abs(shares), price, fee: 0, slip: 0 });
    }
    return ended.length;
  }

  private mostToSell(stock: number): number {
    const holding = this.holdings.get(stock);
    const isLocked =
      this.holdsOvernight && this.exchange.boards[stock].holdsOvernight && holding?.day === this.exchange.day;
    return isLocked && holding.shares > 0 ? holding.shares - holding.bought : Infinity;
  }

  private mostByVolume(stock: number): number {
    const { exchange, costs } = this;
    return costs.volumeLimit > 0
      ? exchange.inLots(stock, costs.volumeLimit * exchange.volumeOf(stock), true)
      : Infinity;
  }

  private cutDown(stock: number, side: Side, wanted: number): number {
    const [byVolume, byDay] = [this.mostByVolume(stock), side === 'sell' ? this.mostToSell(stock) : Infinity];
    if (Math.min(byVolume, byDay) < wanted)
      this.refused.push({ stock, side, reason: byVolume < byDay ? 'volume' : 'T+1' });
    return Math.min(wanted, byVolume, byDay);
  }

  private record(fill: Omit<Fill, 'slip'>): void {
    const { stock, side, shares, price } = fill;
    const { day } = this.exchange;
    const held = this.holdings.get(stock);
    const total = (held?.shares ?? 0) + (side === 'buy' ? shares : -shares);
    const bought = (held?.day === day ? held.bought : 0) + (side === 'buy' ? shares : 0);
    const since = held && held.shares * total > 0 ? held.since : this.row;
    if (Math.abs(total) <= 1e-12 * shares) this.holdings.delete(stock);
    else this.holdings.set(stock, { shares: total, since, day, bought });
    this.fills.push({ ...fill, slip: shares * Math.abs(price - this.exchange.dealPrice(stock)) });
  }
}
