import type { FloatArray } from '../../runtime/types.js';
import type { Exchange } from './exchange.js';
import type { TradingRules } from './rules.js';

export interface Holding {
  readonly shares: number;
  /** The row in which it was bought. */
  readonly since: number;
}

export interface Fill {
  readonly stock: number;
  readonly side: 'buy' | 'sell';
  readonly shares: number;
  readonly price: number;
  readonly cost: number;
}

/** Qlib's top-k dropout: hold the best, and swap the worst few for better ones in each row. */
export class TopkDropout {
  cash: number;
  readonly holdings = new Map<number, Holding>();
  private readonly rules: TradingRules;
  private readonly exchange: Exchange;

  constructor(exchange: Exchange, rules: TradingRules) {
    this.exchange = exchange;
    this.rules = rules;
    this.cash = rules.account;
  }

  /** Trades at the exchange's current row, on scores from the row before. */
  trade(row: number, scores: FloatArray): Fill[] {
    if (!scores.some(Number.isFinite)) return [];
    const { topk, drop, hold, invest } = this.rules;
    // Missing scores are the worst, and ties go to the earlier symbol.
    const worth = (stock: number): number => (Number.isFinite(scores[stock]) ? scores[stock] : -Infinity);
    const bestFirst = (a: number, b: number): number => worth(b) - worth(a) || a - b;
    const held = [...this.holdings.keys()];
    const candidates = this.bestOutside(scores, drop + topk - held.length, bestFirst);
    const worst = drop === 0 ? [] : [...held, ...candidates].sort(bestFirst).slice(-drop);
    const sales = worst.filter((stock) => this.holdings.has(stock));
    const purchases = candidates.slice(0, Math.max(sales.length + topk - held.length, 0));

    const maySell = (stock: number): boolean =>
      this.exchange.isTradable(stock) && row - (this.holdings.get(stock) as Holding).since >= hold;
    const sold = sales.filter(maySell).flatMap((stock) => this.sell(stock) ?? []);
    const budget = (this.cash * invest) / purchases.length;
    return [
      ...sold,
      ...purchases.flatMap((stock) => (this.exchange.isTradable(stock) && this.buy(stock, budget, row)) || []),
    ];
  }

  private bestOutside(scores: FloatArray, count: number, bestFirst: (a: number, b: number) => number): number[] {
    let best: number[] = [];
    let least = -Infinity;
    for (let stock = 0; stock < scores.length && count > 0; stock++) {
      if (!(scores[stock] > least && scores[stock] < Infinity) || this.holdings.has(stock)) continue;
      if (best.push(stock) < 2 * count) continue;
      best = best.sort(bestFirst).slice(0, count);
      least = scores[best[count - 1]];
    }
    return best.sort(bestFirst).slice(0, Math.max(count, 0));
  }

  private sell(stock: number): Fill | undefined {
    const { shares } = this.holdings.get(stock) as Holding;
    const price = this.exchange.prices[stock];
    const cost = Math.max(shares * price * this.rules.sellCost, this.rules.minCost);
    if (this.cash + shares * price < cost) return undefined;
    this.cash += shares * price - cost;
    this.holdings.delete(stock);
    return { stock, side: 'sell', shares, price, cost };
  }

  private buy(stock: number, budget: number, row: number): Fill | undefined {
    const { buyCost, minCost } = this.rules;
    const price = this.exchange.prices[stock];
    const costOf = (shares: number): number => Math.max(shares * price * buyCost, minCost);
    let shares = this.exchange.inLots(stock, budget / price);
    if (shares * price + costOf(shares) > this.cash) {
      shares = this.exchange.inLots(stock, Math.min(this.cash / (1 + buyCost), this.cash - minCost) / price);
    }
    // The allowance for rounding must not overdraw the account.
    if (shares * price + costOf(shares) > this.cash * (1 + 1e-12))
      shares = this.exchange.inLots(stock, shares * (1 - 1e-9) - 0.2);
    if (!(shares * price > 1e-5)) return undefined;
    this.cash -= shares * price + costOf(shares);
    this.holdings.set(stock, { shares, since: row });
    return { stock, side: 'buy', shares, price, cost: costOf(shares) };
  }
}
