import { type Attendance, type Dataset, readChunks } from '../../formats/dataset.js';
import { emptySet, include, type SymbolSet } from './symbol-sets.js';

/** For a source with no first pass, such as a Qlib store or a panel. */
export async function readAttendance(dataset: Dataset): Promise<Attendance> {
  const { symbols } = dataset;
  const sets: SymbolSet[] = [];
  for await (const { present } of readChunks(dataset)) {
    for (let first = 0; first < present.length; first += symbols.length) {
      const set = emptySet(symbols.length);
      for (let stock = 0; stock < symbols.length; stock++) if (present[first + stock]) include(set, stock);
      const last = sets.at(-1);
      sets.push(last?.every((word, at) => word === set[at]) ? last : set);
    }
  }
  return { symbols, at: (row) => sets[row] };
}
