import { readWhole } from '../../formats/dataset.js';
import { listSome } from '../../formats/errors.js';
import type { Grid } from '../../formats/grid.js';
import type { MarketBars } from '../../market/bars.js';
import { loadRequired } from '../../market/load.js';
import { openData } from '../../market/open.js';
import type { DataOptions } from '../../market/options.js';
import { checkPaths } from '../../market/options.js';
import { WHOLE_READ_BYTES } from '../../market/panel.js';
import { symbolLookup } from '../../market/symbol-lookup.js';
import { allocate } from '../../runtime/batch.js';
import { FactorcError } from '../../runtime/errors.js';
import type { Arrays, Module } from '../../runtime/module.js';

export interface History {
  readonly bars: MarketBars;
  readonly grid: Grid;
}

/** Reads every input of a module. */
export async function readHistory(paths: readonly string[], module: Module, options: DataOptions): Promise<History> {
  const source = await openData(checkPaths('The history', paths), options);
  const bars = await loadRequired(source, module.inputs, { dtype: module.dtype, keepBytes: WHOLE_READ_BYTES });
  const grid = await readWhole(bars);
  return {
    bars,
    grid: { ...grid, columns: new Map([...grid.columns].filter(([name]) => module.inputs.includes(name))) },
  };
}

/** Where a panel has each symbol, under any spelling, or -1. */
export function placesIn(panel: Grid, symbols: readonly string[]): number[] {
  const find = symbolLookup(new Map(panel.symbols.map((symbol, place) => [symbol, place])));
  const listed = new Set(symbols);
  return symbols.map((symbol) => {
    const place = find(symbol) ?? -1;
    // Two symbols that are listed are two stocks, however alike.
    return panel.symbols[place] === symbol || !listed.has(panel.symbols[place]) ? place : -1;
  });
}

/** A panel's columns for these symbols, in their order. Symbols that it lacks have no history. */
export function historyFor(
  panel: Grid,
  symbols: readonly string[],
  module: Module,
  notify: (message: string) => void,
): Arrays {
  const places = placesIn(panel, symbols);
  const absent = symbols.filter((_, stock) => places[stock] < 0);
  if (absent.length === symbols.length) {
    const message = `The history has none of the symbols. It has ${listSome(panel.symbols)}; spell them the same way.`;
    throw new FactorcError('INVALID_DATA', message);
  }
  if (absent.length > 0) notify(`The history has no rows for ${listSome(absent)}.`);
  const arrays = [...panel.columns].map(([name, values]) => {
    const chosen = allocate(module.dtype, panel.times.length * symbols.length);
    for (let row = 0, cell = 0; row < panel.times.length; row++) {
      for (const place of places) chosen[cell++] = place < 0 ? Number.NaN : values[row * panel.symbols.length + place];
    }
    return [name, chosen];
  });
  return Object.fromEntries(arrays);
}
