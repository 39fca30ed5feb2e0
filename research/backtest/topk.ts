import type { Side } from '../exchange/limits.js';
import type { Book, Holding } from './book.js';
import type { TradingRules } from './rules.js';

export type TopkRules = Pick<TradingRules, 'rules' | 'topk' | 'drop' | 'hold' | 'invest'>;

/** Missing scores are the worst, and ties go to the earlier symbol. */
export function bestFirst(scores: Float64Array): (a: number, b: number) => number {
  const worth = (stock: number): number => (Number.isFinite(scores[stock]) ? scores[stock] : -Infinity);
  return (a, b) => worth(b) - worth(a) || a - b;
}

/** The best stocks that are not held and may be bought. */
function bestOutside(book: Book, scores: Float64Array, count: number, mayBuy: (stock: number) => boolean): number[] {
  let best: number[] = [];
  let least = -Infinity;
  for (let stock = 0; stock < scores.length && count > 0; stock++) {
    if (!(scores[stock] > least && scores[stock] < Infinity) || book.holdings.has(stock) || !mayBuy(stock)) continue;
    if (best.push(stock) < 2 * count) continue;
    best = best.sort(bestFirst(scores)).slice(0, count);
    least = scores[best[count - 1]];
  }
  return best.sort(bestFirst(scores)).slice(0, Math.max(count, 0));
}

/** The swaps among the stocks that `may` be traded. Without obstacles, there would be `usual` candidates. */
function chooseSwaps(
  book: Book,
  scores: Float64Array,
  { topk, drop }: TopkRules,
  may: (stock: number, side: Side) => boolean,
  usual = 0,
): Record<'sales' | 'candidates', number[]> {
  const held = [...book.holdings.keys()];
  const candidates = bestOutside(book, scores, drop + topk - held.length, (stock) => may(stock, 'buy'));
  const rivals = [...held.filter((stock) => may(stock, 'sell')), ...candidates];
  // A holding with a score is not sold for a candidate that cannot be bought.
  const slots = drop - Math.max(usual - candidates.length, 0);
  const sales = rivals
    .sort(bestFirst(scores))
    .filter(
      (stock, place) =>
        book.holdings.has(stock) && rivals.length - place <= (Number.isFinite(scores[stock]) ? slots : drop),
    );
  return { sales, candidates };
}

function buyEqually(book: Book, stocks: readonly number[], invest: number, mayBuy: (stock: number) => boolean): void {
  const budget = (book.cash * invest) / stocks.length;
  for (const stock of stocks.filter(mayBuy))
    book.buy(stock, book.exchange.inLots(stock, budget / book.priceToBuy(stock)));
}

/** Top-k dropout: hold the best, and swap the worst few for better ones. */
export function tradeTopk(book: Book, scores: Float64Array, rules: TopkRules): void {
  const isRipe = (stock: number): boolean => book.row - (book.holdings.get(stock) as Holding).since >= rules.hold;
  const wished = chooseSwaps(book, scores, rules, () => true);
  const purchases = wished.candidates.slice(0, Math.max(wished.sales.length + rules.topk - book.holdings.size, 0));
  const sales = wished.sales.filter((stock) => isRipe(stock) && book.tries(stock, 'sell'));
  if (rules.rules === 'qlib') {
    // Qlib fixes its orders first, so one that is blocked is not replaced.
    for (const stock of sales) book.sell(stock, book.sharesOf(stock));
    buyEqually(book, purchases, rules.invest, (stock) => book.tries(stock, 'buy'));
    return;
  }
  for (const stock of purchases) book.tries(stock, 'buy');
  const possible = chooseSwaps(
    book,
    scores,
    rules,
    (stock, side) => !book.obstacle(stock, side) && (side === 'buy' || isRipe(stock)),
    wished.candidates.length,
  );
  for (const stock of possible.sales) book.sell(stock, book.sharesOf(stock));
  buyEqually(
    book,
    possible.candidates.slice(0, Math.max(rules.topk - book.holdings.size, 0)),
    rules.invest,
    () => true,
  );
}
