// Which market the data is of, and what each of its symbols is.

import { DAY } from '../../formats/time.js';
import type { Market } from '../market.js';
import type { Board, Listing, Region, RuleSet } from './boards.js';
import { eraOn, isBareCode, listingOf, listingOfBareCode, USUAL_BOARDS } from './boards.js';

export interface Listings {
  readonly region: Region;
  /** For each symbol. */
  readonly listings: readonly Listing[];
}

const SIX_DIGITS = /^((sh|sz|bj)[.#]?)?\d{6}(\.(sh|sz|ss|bj|xsh[eg]))?$/i;
/** Codes that are no stock's, such as funds', may be among a market's. */
const LEAST_SHARE_OF_CODES = 0.9;
/** In China only a relisting rises past the limit. Falls tell nothing, since a split may not be adjusted. */
const MOST_SHARE_PAST_LIMIT = 0.003;
const FIRST_BARS = 5;

/** Why the prices of these stocks cannot be A-shares', if they cannot. Korea and India also have codes of six digits. */
function contradiction({ grid, calendar: { days } }: Market, boards: ReadonlyMap<number, Board>): string | undefined {
  const [close, stocks] = [grid.columns.get('close') ?? [], grid.symbols.length];
  let [moves, excesses, prices, wholeThousands] = [0, 0, 0, 0];
  for (const [stock, board] of boards) {
    // A late start is a new listing, whose first days are free.
    let unseen = close[stock] > 0 ? 0 : FIRST_BARS;
    for (let row = 0, cell = stock; cell < close.length; row++, cell += stocks) {
      if (!(close[cell] > 0)) continue;
      prices++;
      wholeThousands += Number(close[cell] >= 1000 && Number.isInteger(close[cell]));
      const move = close[cell] / close[cell - stocks] - 1;
      if (unseen-- > 0 || !(move < Infinity) || days[row] - days[row - 1] > 4 * DAY) continue;
      moves++;
      if (move > 0.1 && move > (eraOn(board, days[row])?.limit ?? Infinity) + 0.01) excesses++;
    }
  }
  if (wholeThousands * 2 > prices) return 'their prices are whole thousands';
  return excesses > MOST_SHARE_PAST_LIMIT * moves ? 'they rise past the price limits' : undefined;
}

function areBareCodesChinese(quotes: Market, notify: (message: string) => void): boolean {
  const bare = [...quotes.symbols.entries()].filter(([, symbol]) => isBareCode(symbol));
  const known = bare.map(([stock, code]) => [stock, listingOfBareCode(code)] as const).filter(([, listing]) => listing);
  if (bare.length === 0) return false;
  const boards = new Map(known.filter((entry): entry is [number, Board] => entry[1] !== 'index'));
  const problem =
    known.length < LEAST_SHARE_OF_CODES * bare.length
      ? "they lack the Chinese exchanges' prefixes"
      : contradiction(quotes, boards);
  const codes = `Codes such as ${bare[0][1]} are`;
  notify(
    problem
      ? `${codes} not taken for A-shares, since ${problem}. If they are, give --region cn.`
      : `${codes} taken for A-shares, by their prefixes and prices. If they are not, give --region us.`,
  );
  return !problem;
}

export function findListings(
  quotes: Market,
  rules: RuleSet,
  given: Region | undefined,
  notify: (message: string) => void,
): Listings {
  const { symbols } = quotes;
  if (rules === 'qlib') {
    const region = given ?? (symbols.every((symbol) => SIX_DIGITS.test(symbol)) ? 'cn' : 'us');
    return { region, listings: symbols.map(() => USUAL_BOARDS[region]) };
  }
  const readsBareCodes = given === undefined ? areBareCodesChinese(quotes, notify) : given === 'cn';
  // A spreadsheet drops leading zeros.
  const codes = symbols.map((symbol) => (readsBareCodes && /^\d+$/.test(symbol) ? symbol.padStart(6, '0') : symbol));
  const found = codes.map((symbol) =>
    readsBareCodes && isBareCode(symbol) ? listingOfBareCode(symbol) : listingOf(symbol),
  );
  const stocks = found.filter((listing) => listing !== 'index');
  const region = given ?? (stocks.filter(Boolean).length * 2 > stocks.length ? 'cn' : 'us');
  const listingFor = (listing: Listing | undefined, stock: number): Listing => {
    if (listing === 'index' || (listing && (given ?? 'cn') === 'cn')) return listing;
    return USUAL_BOARDS[given ?? (readsBareCodes && isBareCode(codes[stock]) ? 'cn' : 'us')];
  };
  return { region, listings: found.map(listingFor) };
}
