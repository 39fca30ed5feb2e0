import { invalidArgument } from '../../runtime/arguments.js';
import type { FloatArray } from '../../runtime/types.js';
import { type Dataset, readChunks, type Source } from '../dataset.js';
import { findField } from '../formats/rows/header.js';
import { meaningOf, squeeze } from '../formats/rows/names.js';
import { emptyGrid, type Grid } from '../grid.js';
import { DAY, HOUR, isWholeDay } from '../time.js';

export const BAR_TIMES = ['start', 'end'] as const;
/** Which end of its period a bar's time marks. */
export type BarTime = (typeof BAR_TIMES)[number];

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^s(ec(ond)?s?)?$/i, 1000],
  [/^(m|T|[Mm]in(ute)?s?)$/, 60_000],
  [/^h((ou)?rs?)?$/i, HOUR],
  [/^d(ays?)?$/i, DAY],
  [/^w(eeks?)?$/i, 7 * DAY],
];
const A_MONDAY = 4 * DAY;

/** Gives the time of the longer bar that a bar belongs to, by a clock that is `offset` ahead of UTC. */
export function barFinder(period: string, barTime: BarTime = 'start'): (time: number, offset: number) => number {
  const [, digits, unit = ''] = /^(\d{0,4}) *([a-z]+)$/i.exec(String(period)) ?? [];
  const count = digits === '' ? 1 : Number(digits);
  const length = count * (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? Number.NaN);
  if (count > 0 && /^mo(nths?)?$/i.test(unit)) {
    return (time, offset) => {
      const date = new Date(Math.floor((time + offset) / DAY) * DAY);
      return date.setUTCMonth(
        Math.floor((date.getUTCFullYear() * 12 + date.getUTCMonth()) / count) * count - date.getUTCFullYear() * 12,
        1,
      );
    };
  }
  if (!(length > 0)) throw invalidArgument('The length of a bar', 'such as 30s, 5m, 1h, 1d, 1w or 1mo', period);
  const round = barTime === 'end' ? Math.ceil : Math.floor;
  if (length < DAY) return (time, offset) => round((time + offset) / length) * length - offset;
  const origin = length % (7 * DAY) === 0 ? A_MONDAY : 0;
  return (time, offset) => Math.floor((time + offset - origin) / length) * length + origin;
}

type Combine = (total: number, value: number) => number;
const first: Combine = (total) => total;
const last: Combine = (_, value) => value;
const sum: Combine = (total, value) => total + value;
const COMBINERS: ReadonlyMap<string, Combine> = new Map([
  ...['open', 'preclose', 'prevclose'].map((name) => [name, first] as const),
  ['high', Math.max],
  ['low', Math.min],
  ...['volume', 'amount', 'turn', 'turnover', 'trades', 'count'].map((name) => [name, sum] as const),
]);

/** What a column holds, whatever it is asked for by: `vol` and "Adj Volume" are volumes. */
function roleOf({ fields, name: where }: Source, column: string): string {
  const field = findField(fields, column, where);
  const roles = [field?.name ?? column, field?.spelled ?? column].map((name) => {
    const bare = squeeze(name).replace(/^adj(usted)?/, '');
    return (meaningOf(name) ?? meaningOf(bare))?.field ?? bare;
  });
  return roles.find((role) => role === 'vwap' || role === 'close' || COMBINERS.has(role)) ?? '';
}

/** One longer bar of one column, added up in float64 and without the missing values. */
class Tally {
  private readonly totals: Float64Array;
  /** For vwap, the volumes that weigh it. */
  private readonly weights: Float64Array | undefined;
  private readonly name: string;
  private readonly combine: Combine;

  constructor(name: string, role: string, stocks: number) {
    this.name = name;
    this.combine = role === 'vwap' ? sum : (COMBINERS.get(role) ?? last);
    this.totals = new Float64Array(stocks).fill(Number.NaN);
    this.weights = role === 'vwap' ? new Float64Array(stocks) : undefined;
  }

  add({ columns }: Grid, firstCell: number): void {
    const { totals, weights, combine } = this;
    const [values, volumes] = [columns.get(this.name), columns.get('volume')] as FloatArray[];

    for (let stock = 0; stock < totals.length; stock++) {
      const value = values[firstCell + stock] * (weights ? volumes[firstCell + stock] : 1);
      if (Number.isNaN(value)) continue;
      totals[stock] = Number.isNaN(totals[stock]) ? value : combine(totals[stock], value);
      if (weights) weights[stock] += volumes[firstCell + stock];
    }
  }

  moveTo({ columns }: Grid, firstCell: number): void {
    const { totals, weights } = this;
    columns.get(this.name)?.set(weights ? totals.map((total, stock) => total / weights[stock]) : totals, firstCell);
    totals.fill(Number.NaN);
    weights?.fill(0);
  }
}

function resample(dataset: Dataset, roles: ReadonlyMap<string, string>, barOf: (time: number) => number): Dataset {
  const columns = [...roles.keys()];
  const barTimes = dataset.times.map(barOf);
  // A change of zone can set the clock back.
  for (let row = 1; row < barTimes.length; row++) barTimes[row] = Math.max(barTimes[row], barTimes[row - 1]);
  const starts = [...[...barTimes.keys()].filter((row) => barTimes[row] !== barTimes[row - 1]), barTimes.length];
  const shape = { ...dataset, columns, times: Float64Array.from(starts.slice(0, -1), (row) => barTimes[row]) };
  const stocks = dataset.symbols.length;
  return {
    ...shape,
    async *read({ from, to }, chunkRows) {
      const tallies = [...roles].map(([name, role]) => new Tally(name, role, stocks));
      let [row, bar, firstBar] = [starts[from], from, from];
      let grid = emptyGrid(shape, from, Math.min(from + chunkRows, to));
      for await (const chunk of readChunks(dataset, { from: starts[from], to: starts[to] })) {
        for (let cell = 0; cell < chunk.present.length; cell += stocks) {
          const target = (bar - firstBar) * stocks;
          for (let stock = 0; stock < stocks; stock++) grid.present[target + stock] |= chunk.present[cell + stock];
          for (const tally of tallies) tally.add(chunk, cell);
          if (++row < starts[bar + 1]) continue;
          for (const tally of tallies) tally.moveTo(grid, target);
          if (++bar < firstBar + grid.times.length) continue;
          yield grid;
          [firstBar, grid] = [bar, emptyGrid(shape, bar, Math.min(bar + chunkRows, to))];
        }
      }
    },
  };
}

/** Joins bars into longer ones. A vwap column is weighed by volume, so without one it is not offered. */
export function withLongerBars(source: Source, period: string, barTime?: BarTime): Source {
  const barOf = barFinder(period, barTime);
  const canJoin = (name: string): boolean => source.has('volume') || roleOf(source, name) !== 'vwap';
  return {
    ...source,
    fields: source.fields.filter(({ name }) => canJoin(name)),
    has: (name) => source.has(name) && canJoin(name),
    async load(columns, options) {
      const roles = new Map(columns.map((name) => [name, roleOf(source, name)]));
      const weights = [...roles.values()].includes('vwap') ? ['volume'] : [];
      const dataset = await source.load([...new Set([...columns, ...weights])], options);
      // A bar that ends at midnight belongs to the day before.
      const early = Number(barTime === 'end' && !dataset.times.every(isWholeDay));
      return resample(dataset, roles, (time) => barOf(time - early, dataset.offsetOf?.(time) ?? 0));
    },
  };
}
