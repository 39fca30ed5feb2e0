// Ticks tell of no splits, so a state may have missed some that a later history knows of.

import { instrumentOf, isScaleInput } from '../../compiler/graph/derived-inputs.js';
import { listSome } from '../../formats/errors.js';
import type { Grid } from '../../formats/grid.js';
import { FactorcError } from '../../runtime/errors.js';
import type { StreamContext } from '../../runtime/stream.js';
import type { HistoryPlace } from './feed.js';
import { type History, placesIn, placesOfColumn } from './history.js';

/** Those of these symbols, and of the instruments that the factors read, whose scale steps after `first` and up to `last`. */
function splitsIn(grid: Grid, symbols: readonly string[], first: number, last: number): string[] {
  const places = placesIn(grid, symbols);
  const stocks = grid.symbols.length;
  const found = new Set<string>();
  for (const [name, scales] of grid.columns) {
    if (!isScaleInput(name)) continue;
    for (const [stock, place] of placesOfColumn(name, places).entries()) {
      for (let row = first; row < last && place >= 0; row++) {
        if (scales[row * stocks + place] === scales[(row + 1) * stocks + place]) continue;
        found.add(instrumentOf(name)?.symbol ?? symbols[stock]);
        break;
      }
    }
  }
  return [...found];
}

/** How a stream stands to the splits and dividends in a history. */
export interface Adjusting {
  /** Whether the stream takes those in the rows that it has yet to see, and whether a new stream would. */
  readonly takesSplits: boolean;
  readonly wouldTakeSplits: boolean;
  /** The first row after which the stream may have missed some. */
  readonly firstUnsure: number;
  /** A state from before the stream was adjusted goes on, whatever it has missed. */
  readonly wasAdjusted: boolean;
}

/** True if the state has missed a split and the history can take its place. Throws if it cannot. */
export function isOutdated(
  stream: StreamContext,
  place: HistoryPlace | undefined,
  { grid, bars }: History,
  { takesSplits, wouldTakeSplits, firstUnsure, wasAdjusted }: Adjusting,
  notify: (message: string) => void,
): boolean {
  if (!place) return false;
  const { seen, isAtBar } = place;
  const symbols = stream.symbols ?? [];
  const missed = splitsIn(grid, symbols, firstUnsure, seen - 1);
  const ahead = takesSplits ? [] : splitsIn(grid, symbols, Math.max(seen - 1, 0), grid.times.length - 1);
  if (missed.length + ahead.length === 0) return false;

  const splits = `splits or dividends of ${listSome([...new Set([...missed, ...ahead])])}`;
  const lookback = Math.max(...Object.values(stream.module.lookback));
  if (wouldTakeSplits && (isAtBar || seen < grid.times.length) && seen >= Math.min(stream.rows, lookback + 1)) {
    notify(`The state has not been adjusted for ${splits}, so the stream starts anew from the history.`);
    return true;
  }
  const cure = wouldTakeSplits
    ? `Give --warm-up ${lookback < stream.rows ? `the ${lookback + 1} bars` : 'all bars'} up to the state's last, or start a new state`
    : 'Build the library again, with its adjusted form';
  if (ahead.length === 0 && !wasAdjusted) {
    notify(`The state was saved with the prices as they are, so its windows still hold ${splits}. ${cure}.`);
    return false;
  }
  const fault = wouldTakeSplits ? 'the state cannot be' : `the windows of "${stream.module.name}" cannot be`;
  const otherwise = wasAdjusted && wouldTakeSplits ? '' : ', or give --adjust returns for the prices as they are';
  throw new FactorcError(
    'INVALID_DATA',
    `${bars.name} has ${splits}, for which ${fault} adjusted. ${cure}${otherwise}.`,
  );
}
