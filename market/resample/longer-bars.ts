import { readChunks } from '../../formats/dataset.js';
import { listSome } from '../../formats/errors.js';
import type { Grid } from '../../formats/grid.js';
import { emptyGrid } from '../../formats/grid.js';
import type { Notices } from '../../formats/notices.js';
import type { Stamp } from '../../formats/time.js';
import type { FloatArray } from '../../runtime/types.js';
import type { BarSource, Bars } from '../bars.js';
import { withFindings } from '../bars.js';
import type { Calendar, Finer } from '../calendar/calendar.js';
import type { Period } from '../calendar/period.js';
import { longerBars } from '../calendar/period.js';
import type { Rule } from '../roles.js';
import { isTwin, roleOf, SCALE, twinOf, withoutTwin } from '../roles.js';
import type { Aggregates } from './tally.js';
import { ruleFinder, Tally } from './tally.js';

/** A vwap is weighed by the volume that is on its scale. */
const weightOf = (column: string): string => (isTwin(column) ? twinOf('volume') : 'volume');

/** One column of the longer bar that is being made. */
class ColumnTally {
  private readonly name: string;
  private readonly tally: Tally;
  /** For a day's total that each of the day's bars repeats: the day that each stock last added. */
  private readonly addedDays: Float64Array | undefined;

  constructor(name: string, rule: Rule, { symbols, dailyColumns }: Bars) {
    this.name = name;
    this.tally = new Tally(rule, symbols.length);
    const isRepeated = dailyColumns?.includes(withoutTwin(name)) && rule !== 'vwap';
    this.addedDays = isRepeated ? new Float64Array(symbols.length).fill(Number.NaN) : undefined;
  }

  add({ columns, symbols }: Grid, firstCell: number, day: number): void {
    const { tally, addedDays } = this;
    const values = columns.get(this.name) as FloatArray;
    const volumes = columns.get(weightOf(this.name)) ?? values;
    for (let stock = 0, cell = firstCell; stock < symbols.length; stock++, cell++) {
      if (addedDays && (addedDays[stock] === day || Number.isNaN(values[cell]))) continue;
      if (addedDays) addedDays[stock] = day;
      tally.add(stock, values[cell], 0, volumes[cell]);
    }
  }

  moveTo({ columns }: Grid, firstCell: number): void {
    this.tally.moveTo(columns.get(this.name) as FloatArray, firstCell);
  }
}

function resample(bars: Bars, rules: ReadonlyMap<string, Rule>, calendar: Calendar & { finer: Finer }): Bars {
  const { starts, stops } = calendar.finer;
  const { times, isDaily } = calendar;
  const shape = {
    ...bars,
    columns: [...rules.keys()],
    times,
    isDaily,
    calendar,
    isOnceADay: bars.isOnceADay || isDaily,
  };
  const stocks = bars.symbols.length;
  return {
    ...shape,
    async *read({ from, to }, chunkRows) {
      const tallies = [...rules].map(([name, rule]) => new ColumnTally(name, rule, bars));
      let [row, bar, firstBar] = [starts[from], from, from];
      let grid = emptyGrid(shape, from, Math.min(from + chunkRows, to));
      for await (const chunk of readChunks(bars, { from: starts[from], to: stops[to - 1] })) {
        for (let cell = 0; cell < chunk.present.length; cell += stocks, row++) {
          if (row < starts[bar]) continue;
          const target = (bar - firstBar) * stocks;
          for (let stock = 0; stock < stocks; stock++) grid.present[target + stock] |= chunk.present[cell + stock];
          for (const tally of tallies) tally.add(chunk, cell, bars.calendar.days[row]);
          if (row + 1 < stops[bar]) continue;
          for (const tally of tallies) tally.moveTo(grid, target);
          if (++bar < firstBar + grid.times.length) continue;
          yield grid;
          [firstBar, grid] = [bar, emptyGrid(shape, bar, Math.min(bar + chunkRows, to))];
        }
      }
    },
  };
}

export interface Resampling {
  readonly period: Period;
  readonly aggregates: Aggregates;
  /** No bar reads past this. */
  readonly end: Stamp | undefined;
}

export function describeRules({ text }: Period, rules: ReadonlyMap<string, Rule>): string {
  const names = { vwap: 'mean by volume', splits: 'product' } as Partial<Record<Rule, string>>;
  const shown = [...rules].filter(([name]) => name !== SCALE && !isTwin(name));
  const parts = [...new Set(shown.map(([, rule]) => rule))].map((rule) => {
    const own = shown.filter(([, each]) => each === rule).map(([name]) => name);
    return `the ${names[rule] ?? rule} of ${listSome(own)}`;
  });
  return `bars of ${text} take ${parts.join('; ') || 'no columns'}`;
}

/** Joins bars into longer ones. A vwap column is weighed by volume, so without one it is not offered. */
export function withLongerBars(
  source: BarSource,
  { period, aggregates, end }: Resampling,
  notices: Notices,
): BarSource {
  const ruleOf = ruleFinder(source, aggregates, notices);
  const canJoin = (name: string): boolean =>
    source.has('volume') || roleOf(source, withoutTwin(name))?.rule !== 'vwap' || ruleOf(name) !== 'vwap';
  return {
    ...source,
    fields: source.fields.filter(({ name }) => canJoin(name)),
    has: (name) => source.has(name) && canJoin(name),
    async load(columns, options) {
      const rules = new Map(columns.map((name) => [name, ruleOf(name)]));
      const weights = columns.filter((name) => rules.get(name) === 'vwap').map(weightOf);
      const bars = await source.load([...new Set([...columns, ...weights])], options);
      notices.flush();
      // A scale is left out where the prices turn out to need none.
      if (!bars.columns.includes(SCALE)) rules.delete(SCALE);
      const longer = resample(bars, rules, longerBars(bars.calendar, period, end));
      return withFindings(longer, 'calendar', describeRules(period, rules));
    },
  };
}
