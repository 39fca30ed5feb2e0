import { UNIVERSE } from '../../compiler/graph/universe.js';
import { allocate } from '../../runtime/batch.js';
import { type Dataset, mapChunks } from '../dataset.js';
import { invalidData, listSome } from '../errors.js';
import type { Spans } from '../formats/spans.js';
import type { Notices } from '../notices.js';
import { countBefore } from '../time.js';
import { symbolLookup } from './symbol-lookup.js';

/** Adds the column that is 1 within a stock's spans and 0 elsewhere. */
export function withMembership(dataset: Dataset, spans: Spans, path: string, notices: Notices): Dataset {
  const spansOf = dataset.symbols.map(symbolLookup(spans));
  if (!spansOf.some(Boolean)) {
    const problem = `none of its symbols (${listSome([...spans.keys()], 3)}) is in the data (${listSome(dataset.symbols, 3)})`;
    throw invalidData(path, `${problem}; spell them the same way`);
  }
  const found = new Set(spansOf);
  const absent = [...spans].filter(([, own]) => !found.has(own)).map(([symbol]) => symbol);
  if (absent.length > 0)
    notices.tell(`${path}: ${absent.length} of its ${spans.size} members are not in the data: ${listSome(absent, 4)}`);
  return mapChunks(dataset, [...dataset.columns, UNIVERSE], (chunk) => {
    const member = allocate(dataset.dtype, chunk.present.length);
    for (const [stock, own = []] of spansOf.entries()) {
      for (const [start, end] of own) {
        const last = countBefore(chunk.times, end + 1);
        for (let row = countBefore(chunk.times, start); row < last; row++) member[row * spansOf.length + stock] = 1;
      }
    }
    return { ...chunk, columns: new Map([...chunk.columns, [UNIVERSE, member]]) };
  });
}
