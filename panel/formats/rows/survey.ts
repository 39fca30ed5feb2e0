import { setImmediate } from 'node:timers/promises';
import { ARRAY_TYPES } from '../../../runtime/types.js';
import type { LoadOptions } from '../../dataset.js';
import { checkAborted, invalidData } from '../../errors.js';
import { checkDensity } from '../../grid.js';
import { RowDecoder } from './decoder.js';
import { groupCodes } from './groups.js';
import { isGroup } from './names.js';
import type { Rows, Scan, Table } from './table.js';
import type { TimeKeys } from './time-keys.js';

const KEEP_BYTES = 96 * 2 ** 20;

/** What a first pass over a table finds. */
export interface Survey {
  readonly times: Float64Array;
  readonly symbols: readonly string[];
  /** The row for each time id, and the stock for each symbol id. */
  readonly rowOf: Uint32Array;
  readonly stockOf: Uint32Array;
  /** For each group, the code of each label's id. */
  readonly codes: ReadonlyMap<string, readonly number[]>;
  readonly isInTimeOrder: boolean;
  /** The rows again, from memory if they were few enough to keep. */
  rows(): AsyncIterable<Rows> | Iterable<Rows>;
}

function placesIn<T>(sorted: Iterable<T>, values: Iterable<T>): Uint32Array {
  const places = new Map(Array.from(sorted, (value, place) => [value, place]));
  return Uint32Array.from(values, (value) => places.get(value) as number);
}

/** Finds a table's times, symbols and labels, so that the grid's size is known before any of it is allocated. */
export async function surveyTable(
  table: Table,
  names: readonly string[],
  keys: TimeKeys,
  options: LoadOptions,
): Promise<Survey> {
  const { dtype, keepBytes = KEEP_BYTES, progress, signal } = options;
  const decoder = new RowDecoder(dtype, keys);
  async function* scanning(scan: Scan): AsyncGenerator<Rows> {
    for await (const rows of table.scan(scan)) {
      yield rows;
      await setImmediate();
      checkAborted(signal);
    }
  }

  const scan = { decoder, names };
  // A row's ids and line number take 12 bytes.
  const keepRows = keepBytes / (12 + names.length * ARRAY_TYPES[dtype].BYTES_PER_ELEMENT);
  let kept: Rows[] | undefined = [];
  let [count, latestId, idsAscend] = [0, 0, true];
  for await (const rows of scanning(scan)) {
    const { timeIds } = rows;
    for (let row = 0; row < timeIds.length && idsAscend; latestId = timeIds[row++])
      idsAscend = timeIds[row] >= latestId;
    count += timeIds.length;
    kept?.push(rows);
    if (count > keepRows) [kept, scan.names] = [undefined, names.filter(isGroup)];
    progress?.('Reading', rows.done);
  }
  if (count === 0) throw invalidData(table.name, 'the table has column names but no rows; export the data again');

  const instants = keys.resolve();
  const times = Float64Array.from(new Set(instants)).sort();
  const symbols = decoder.symbols.values.toSorted();
  checkDensity(table.name, times.length, symbols.length, count);
  return {
    times,
    symbols,
    rowOf: placesIn(times, instants),
    stockOf: placesIn(symbols, decoder.symbols.values),
    codes: new Map([...decoder.labels].map(([name, { values }]) => [name, groupCodes(values)])),
    isInTimeOrder: idsAscend && instants.every((time, id) => id === 0 || time >= instants[id - 1]),
    rows: () => kept ?? scanning({ decoder, names }),
  };
}
