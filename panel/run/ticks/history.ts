import { allocate } from '../../../runtime/batch.js';
import { FactorcError } from '../../../runtime/errors.js';
import type { Arrays, Module } from '../../../runtime/module.js';
import { readWhole } from '../../dataset.js';
import { listSome } from '../../errors.js';
import type { Grid } from '../../grid.js';
import type { Bars } from '../../market/bars.js';
import { loadRequired } from '../../market/load.js';
import { openData } from '../../market/open.js';
import type { DataOptions } from '../../market/options.js';
import { checkPaths } from '../../market/options.js';
import { WHOLE_READ_BYTES } from '../../market/panel.js';

export interface History {
  readonly bars: Bars;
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

/** A panel's columns for these symbols, in their order. Symbols that it lacks have no history. */
export function historyFor(
  panel: Grid,
  symbols: readonly string[],
  module: Module,
  notify: (message: string) => void,
): Arrays {
  const placeOf = new Map(panel.symbols.map((symbol, place) => [symbol, place]));
  const places = symbols.map((symbol) => placeOf.get(symbol) ?? -1);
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
