import type { FloatArray } from '../../../runtime/types.js';
import { chunksOf, type Dataset, type RowRange, type Source } from '../../dataset.js';
import { invalidData, quote } from '../../errors.js';
import { emptyGrid, type Grid, type GridShape } from '../../grid.js';
import type { Notices } from '../../notices.js';
import { findField } from './header.js';
import { type Survey, surveyTable } from './survey.js';
import type { Rows, Table } from './table.js';
import { CalendarKeys } from './time-keys.js';

/** Lays a surveyed table's rows out as times × stocks. Rows may repeat, but only with equal values. */
export class Pivot {
  private readonly shape: GridShape;
  private readonly survey: Survey;
  private readonly notices: Notices;
  private repeats = { count: 0, first: '' };

  constructor(shape: GridShape, survey: Survey, notices: Notices) {
    this.shape = shape;
    this.survey = survey;
    this.notices = notices;
  }

  /** Rows in time order fill one chunk after another. In any other order, the whole range is filled first. */
  async *read({ from, to }: RowRange, chunkRows: number): AsyncGenerator<Grid> {
    const { isInTimeOrder, rowOf } = this.survey;
    const step = isInTimeOrder ? chunkRows : to - from;
    let [first, end] = [from, Math.min(from + step, to)];
    let grid = emptyGrid(this.shape, first, end);
    this.repeats = { count: 0, first: '' };
    for await (const rows of this.survey.rows()) {
      await this.place(rows, grid, first);
      const latest = rowOf[rows.timeIds[rows.timeIds.length - 1]];
      while (isInTimeOrder && latest >= end && end < to) {
        yield this.finish(grid);
        [first, end] = [end, Math.min(end + step, to)];
        grid = emptyGrid(this.shape, first, end);
        await this.place(rows, grid, first);
      }
      if (isInTimeOrder && latest >= to) break;
    }
    const { count, first: where } = this.repeats;
    if (count > 0) this.notices.tell(`${where}: ignored a row that repeats an earlier one (${count} in all)`);
    this.notices.flush();
    yield* chunksOf(this.finish(grid), chunkRows);
  }

  /** Copies the rows that fall within the grid. */
  private async place(rows: Rows, { present, columns }: Grid, firstRow: number): Promise<void> {
    const { rowOf, stockOf, symbols } = this.survey;
    const { timeIds, symbolIds } = rows;
    const cells = new Int32Array(timeIds.length);
    const repeated: [row: number, cell: number][] = [];
    for (let row = 0; row < cells.length; row++) {
      const cell = (rowOf[timeIds[row]] - firstRow) * symbols.length + stockOf[symbolIds[row]];
      if (Number.isNaN(cell))
        throw invalidData(rows.locate(row), 'the data changed while it was being read; run again');
      const isInside = cell >= 0 && cell < present.length;
      cells[row] = isInside && !present[cell] ? cell : -1;
      if (isInside && present[cell]) repeated.push([row, cell]);
      else if (isInside) present[cell] = 1;
    }
    for (const [name, target] of columns) {
      const values = rows.values.get(name) as FloatArray;
      for (let row = 0; row < cells.length; row++) if (cells[row] >= 0) target[cells[row]] = values[row];
      const clash = repeated.find(
        ([row, cell]) => target[cell] !== values[row] && !Object.is(target[cell], values[row]),
      );
      if (clash) throw await this.conflict(rows, clash[0], name);
    }
    if (repeated.length > 0) this.repeats.first ||= rows.locate(repeated[0][0]);
    this.repeats.count += repeated.length;
  }

  private finish(grid: Grid): Grid {
    for (const [name, codes] of this.survey.codes) {
      const ids = grid.columns.get(name) as FloatArray;
      for (let cell = 0; cell < ids.length; cell++) if (ids[cell] >= 0) ids[cell] = codes[ids[cell]];
    }
    return grid;
  }

  /** Where each row came from is not kept, so the earlier of the two is looked for again. */
  private async conflict(later: Rows, row: number, column: string): Promise<Error> {
    const { rowOf, stockOf, symbols } = this.survey;
    const [time, symbolId] = [rowOf[later.timeIds[row]], later.symbolIds[row]];
    let earlier = 'an earlier row';
    for await (const { timeIds, symbolIds, locate } of this.survey.rows()) {
      const found = symbolIds.findIndex((id, index) => id === symbolId && rowOf[timeIds[index]] === time);
      if (found < 0) continue;
      earlier = locate(found);
      break;
    }
    return invalidData(
      later.locate(row),
      `duplicate row: ${quote(symbols[stockOf[symbolId]])} at this time is also at ${earlier}, with a different ${quote(column)}; ` +
        'keep one row for each time and symbol, or name the right key with --column symbol=NAME or --column time=NAME',
    );
  }
}

export function sourceOf(table: Table, notices: Notices): Source {
  const { name, fields } = table;
  return {
    name,
    fields,
    has: (column) => findField(fields, column, name) !== undefined,
    async load(columns, options): Promise<Dataset> {
      const keys = new CalendarKeys(options.dateFormat);
      const survey = await surveyTable(table, columns, keys, options).finally(() => notices.flush());
      const shape = { name, dtype: options.dtype, times: survey.times, symbols: survey.symbols, columns };
      const order = survey.isInTimeOrder
        ? 'rows are in time order'
        : 'rows are not in time order, so a run holds its inputs in memory';
      return {
        ...shape,
        facts: [...table.facts, ...keys.facts, order],
        offsetOf: keys.offsetOf,
        read: (range, chunkRows) => new Pivot(shape, survey, notices).read(range, chunkRows),
      };
    },
  };
}
