import { type Dataset, type LoadOptions, mapChunks, type Source } from '../formats/dataset.js';
import type { FloatArray } from '../runtime/types.js';
import { readAttendance } from './calendar/attendance.js';

async function loadBars(store: Source, columns: readonly string[], options: LoadOptions): Promise<Dataset> {
  const dataset = await store.load([...new Set([...columns, 'close'])], options);
  return mapChunks(dataset, columns, (chunk) => {
    const closes = chunk.columns.get('close') as FloatArray;
    const present = chunk.present.slice();
    for (let cell = 0; cell < present.length; cell++) if (Number.isNaN(closes[cell])) present[cell] = 0;
    return { ...chunk, present, columns: new Map([...chunk.columns].filter(([name]) => columns.includes(name))) };
  });
}

/** A Qlib store has a cell for every day between a stock's first and last. One with no close is no bar. */
export function withoutPadding(store: Source): Source {
  if (!store.has('close')) return store;
  return {
    ...store,
    async load(columns, options) {
      const dataset = await loadBars(store, columns, options);
      // A whole pass over minutes would cost far more than the range that is wanted.
      if (!dataset.isDaily) return dataset;
      // As in a file, the market's days are those of all its symbols, whatever the universe.
      const all = await loadBars(store, [], { ...options, needsSymbol: undefined });
      return { ...dataset, attendance: await readAttendance(all) };
    },
  };
}
