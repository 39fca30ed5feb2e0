import { SCALE } from '../../panel/market/roles.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Market } from '../market.js';
import type { TradingRules } from './rules.js';

/** The prices of one row after another, and what may be traded at them. It never looks at a later row. */
export class Exchange {
  /** Each stock's latest close, and its return in the current row; NaN where it has none. */
  readonly prices: Float64Array;
  readonly returns: Float64Array;
  /** Each stock's last close before the current row's day, from which the price limit is measured. */
  private readonly yesterday: Float64Array;
  /** What each stock's real price has been multiplied by, for the splits and dividends so far. */
  private readonly scales: Float64Array;
  private readonly scale: FloatArray | undefined;
  private readonly days: Float64Array;
  private readonly rules: TradingRules;
  private readonly close: FloatArray;
  private readonly volume: FloatArray | undefined;
  private readonly factor: FloatArray | undefined;
  private row = -1;

  constructor({ grid: { columns, symbols }, calendar }: Market, rules: TradingRules) {
    this.days = calendar.days;
    this.scale = columns.get(SCALE);
    this.scales = new Float64Array(symbols.length).fill(1);
    this.rules = rules;
    this.close = columns.get('close') as FloatArray;
    this.volume = columns.get('volume');
    this.factor = columns.get('factor');
    this.prices = new Float64Array(symbols.length).fill(Number.NaN);
    this.returns = this.prices.slice();
    this.yesterday = this.prices.slice();
  }

  moveTo(row: number): void {
    const { prices, returns, close, days } = this;
    while (this.row < row) {
      const first = ++this.row * prices.length;
      if (days[this.row] !== days[this.row - 1]) this.yesterday.set(prices);
      for (let stock = 0; stock < prices.length; stock++) {
        const price = close[first + stock];
        const isPriced = price > 0 && price < Infinity;
        returns[stock] = isPriced ? price / prices[stock] - 1 : Number.NaN;
        if (!isPriced) continue;
        prices[stock] = price;
        this.scales[stock] = this.scale?.[first + stock] || 1;
      }
    }
  }

  /** Not if it is suspended, which vendors also write as a stale price with no volume, or at either price limit. */
  isTradable(stock: number): boolean {
    const cell = this.row * this.prices.length + stock;
    const isAtLimit =
      this.rules.limit > 0 && Math.abs(this.prices[stock] / this.yesterday[stock] - 1) >= this.rules.limit;
    return this.close[cell] === this.prices[stock] && this.volume?.[cell] !== 0 && !isAtLimit;
  }

  /** Adjusted shares at an adjusted price, as the file's prices would have them. */
  asReal(stock: number, shares: number, price: number): Record<'shares' | 'price' | 'value', number> {
    const scale = this.scales[stock];
    const real = shares * scale;
    // Lots are whole but for rounding.
    const whole = scale !== 1 && Math.abs(real - Math.round(real)) < 1e-9 * real ? Math.round(real) : real;
    return { shares: whole, price: price / scale, value: shares * price };
  }

  /** Lots are of real shares, and `factor` turns adjusted ones into those. */
  inLots(stock: number, shares: number): number {
    const { lot } = this.rules;
    const given = this.factor?.[this.row * this.prices.length + stock] ?? 1;
    const factor = this.scale ? this.scales[stock] : given > 0 ? given : 1;
    // The tenth of a share absorbs rounding, as in Qlib.
    return lot === 0 ? shares : (Math.floor((shares * factor + 0.1) / lot) * lot) / factor;
  }
}
