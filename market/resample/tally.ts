import type { FloatArray } from '../../runtime/types.js';
import type { Rule } from '../roles.js';

/** Adds values up into the cells of longer bars, in float64 and without the missing ones. They may come in any order. */
export class Tally {
  private readonly rule: Rule;
  private readonly totals: Float64Array;
  /** For each cell, the weight so far, or the order of the value that it has. */
  private readonly marks: Float64Array;

  constructor(rule: Rule, cells: number) {
    this.rule = rule;
    this.totals = new Float64Array(cells).fill(Number.NaN);
    this.marks = new Float64Array(cells);
  }

  /** `order` says which value is the first and which the last. Only a vwap has use for the `volume`. */
  add(cell: number, value: number, order: number, volume: number): void {
    const { rule, totals, marks } = this;
    const weighed = rule === 'vwap' ? value * volume : value;
    if (Number.isNaN(weighed)) return;
    const total = totals[cell];
    const isNew = Number.isNaN(total);
    if (rule === 'first' || rule === 'last') {
      if (!isNew && order < marks[cell] === (rule === 'last')) return;
      totals[cell] = value;
      marks[cell] = order;
    } else if (isNew) totals[cell] = weighed;
    else if (rule === 'max') totals[cell] = Math.max(total, value);
    else if (rule === 'min') totals[cell] = Math.min(total, value);
    else if (rule === 'splits') totals[cell] = total && value ? total * value : total || value;
    else totals[cell] = total + weighed;
    if (rule === 'vwap' || rule === 'mean') marks[cell] += rule === 'vwap' ? volume : 1;
  }

  /** Puts what a cell has so far in other units. A vwap's total is money, and its weight the volume. */
  rescale(cell: number, factor: number): void {
    if (this.rule === 'vwap') this.marks[cell] /= factor;
    else this.totals[cell] *= factor;
  }

  /** Writes the results, and starts again. */
  moveTo(target: FloatArray, firstCell: number): void {
    const { rule, totals, marks } = this;
    target.set(
      rule === 'vwap' || rule === 'mean' ? totals.map((total, cell) => total / marks[cell]) : totals,
      firstCell,
    );
    totals.fill(Number.NaN);
    marks.fill(0);
  }
}
