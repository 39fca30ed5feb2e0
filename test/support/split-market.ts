import { seededRandom } from '../../examples/market.js';
import { DAY } from '../../formats/time.js';

/** Weekdays from a Monday. */
export const weekday = (row) =>
  new Date(Date.UTC(2024, 2, 4) + (row + 2 * Math.floor(row / 5)) * DAY).toISOString().slice(0, 10);

/** Daily bars as they were traded, in time order, with splits, dividends, halts, late listings and delistings. */
export function splitMarket({ seed = 1, rows = 40, symbols = ['A', 'B', 'C', 'D', 'E', 'F'] } = {}) {
  const random = seededRandom(seed);
  const bars = symbols.flatMap((symbol, stock) => {
    const first = stock % 3 === 2 ? Math.floor((rows * random()) / 2) : 0;
    const end = stock % 4 === 3 ? Math.floor(rows * (0.6 + 0.3 * random())) : rows;
    let close = 20 + 80 * random();
    let factor = 1 + stock;
    return Array.from({ length: end - first }, (_, age) => first + age).flatMap((row) => {
      if (stock > 2 && row > first && random() < 0.06) return [];
      const step = row > first && random() < 0.06 ? [2, 1.5, 1.02, 0.25][Math.floor(4 * random())] : 1;
      const pre_close = close / step;
      const open = pre_close * (0.995 + 0.01 * random());
      close = pre_close * (0.98 + 0.04 * random());
      factor *= step;
      const volume = Math.ceil(1000 * factor * (1 + random()));
      const prices = { open, high: Math.max(open, close) * 1.01, low: Math.min(open, close) * 0.99, close };
      const adjustments = { pre_close, adj_factor: factor, adj_close: (close * factor) / 7 };
      return {
        row,
        date: weekday(row),
        symbol,
        ...prices,
        volume,
        amount: (volume * (open + close)) / 2,
        ...adjustments,
        score: random(),
      };
    });
  });
  return bars.sort((a, b) => a.row - b.row);
}

export const csvOf = (bars, columns) =>
  `${[columns, ...bars.map((bar) => columns.map((name) => bar[name]))].join('\n')}\n`;
