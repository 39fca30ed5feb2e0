import { DataFile } from '../../formats/data-file.js';
import { chunkRowsFor, type Dataset } from '../../formats/dataset.js';
import { emptyGrid, type Grid, sliceRows } from '../../formats/grid.js';
import { Notices } from '../../formats/notices.js';
import { checkOutputPath, outputShape, writeGrids } from '../../formats/output/write.js';
import { openTable } from '../../formats/rows/files.js';
import { sourceOf } from '../../formats/rows/pivot.js';
import { countBefore } from '../../formats/time.js';
import type { Dtype, FloatArray } from '../../runtime/types.js';
import { filesOf, flagsOf, flagValue } from '../command.js';
import type { Job } from '../job.js';
import { distinctNames } from './groups.js';

/** Undefined if it has no rows, as when a universe has no member in its window. */
async function openOutput(job: Job, dtype: Dtype): Promise<Dataset | undefined> {
  const file = await DataFile.open(flagValue(flagsOf(job), '--out') ?? filesOf(job).table);
  const notices = new Notices();
  const table = await openTable(
    file,
    { name: file.path },
    { notices, rename: { time: 'time', symbol: 'symbol' }, decimal: '.' },
  );
  if (!table?.hasRows) return undefined;
  return sourceOf(table, notices).load(
    table.fields.map(({ spelled }) => spelled),
    { dtype, keepBytes: 0 },
  );
}

/** Successive windows' rows. Where they overlap their values are equal, so each row is read once. */
async function* rowsOf(windows: readonly Dataset[], chunkRows: number): AsyncGenerator<Grid> {
  let latest = -Infinity;
  for (const dataset of windows) {
    const range = { from: countBefore(dataset.times, latest + 1), to: dataset.times.length };
    if (range.from < range.to) yield* dataset.read(range, chunkRows);
    latest = Math.max(latest, dataset.times[range.to - 1]);
  }
}

/** Copies one group's rows into the joined table's chunks, as far as each reaches. */
function copier(
  chunks: AsyncIterator<Grid>,
  nameOf: (name: string) => string,
  stockOf: ReadonlyMap<string, number>,
): (target: Grid) => Promise<void> {
  let waiting: Grid | undefined;
  return async (target) => {
    for (;;) {
      if (!waiting?.times.length) waiting = (await chunks.next()).value;
      const rows = waiting ? countBefore(waiting.times, target.times[target.times.length - 1] + 1) : 0;
      if (!waiting || rows === 0) return;
      const { times, symbols, present, columns } = sliceRows(waiting, 0, rows);
      const stocks = symbols.map((symbol) => stockOf.get(symbol) as number);
      const cells = new Uint32Array(present.length);
      for (const [row, time] of times.entries()) {
        const first = countBefore(target.times, time) * stockOf.size;
        cells.set(
          stocks.map((stock) => first + stock),
          row * stocks.length,
        );
      }
      for (let cell = 0; cell < cells.length; cell++) target.present[cells[cell]] |= present[cell];
      for (const [name, values] of columns) {
        const column = target.columns.get(nameOf(name)) as FloatArray;
        for (let cell = 0; cell < cells.length; cell++) column[cells[cell]] = values[cell];
      }
      waiting = sliceRows(waiting, rows);
    }
  };
}

/** Puts windows end to end, and groups side by side, a chunk at a time. */
export async function joinTables(
  groups: readonly (readonly Job[])[],
  out: string,
): Promise<{ factors: string[]; rows: number }> {
  checkOutputPath(out);
  const dtype: Dtype = groups.some(([job]) => flagValue(flagsOf(job), '--dtype') === 'float64') ? 'float64' : 'float32';
  const datasets: Dataset[][] = [];
  for (const windows of groups)
    datasets.push(
      (await Promise.all(windows.map((job) => openOutput(job, dtype)))).filter((each) => each !== undefined),
    );
  const names = datasets.map((windows) => windows.at(0)?.columns ?? []);
  const rename = distinctNames(groups, names);
  const shape = {
    name: out,
    dtype,
    times: Float64Array.from(new Set(datasets.flat().flatMap(({ times }) => [...times]))).sort(),
    symbols: [...new Set(datasets.flat().flatMap(({ symbols }) => symbols))].sort(),
    columns: names.flatMap((own, group) => own.map((name) => rename(group, name))),
  };
  const chunkRows = chunkRowsFor(shape.symbols.length, shape.columns.length, dtype);
  const stockOf = new Map(shape.symbols.map((symbol, stock) => [symbol, stock]));
  const copiers = datasets.map((windows, group) =>
    copier(rowsOf(windows, chunkRows), (name) => rename(group, name), stockOf),
  );
  async function* grids(): AsyncGenerator<Grid> {
    for (let row = 0; row < shape.times.length; row += chunkRows) {
      const grid = emptyGrid(shape, row, Math.min(row + chunkRows, shape.times.length));
      for (const copy of copiers) await copy(grid);
      yield grid;
    }
  }
  await writeGrids(out, outputShape(shape, new Map(shape.columns.map((name) => [name, dtype]))), grids());
  return { factors: shape.columns, rows: shape.times.length };
}
