import { UNIVERSE } from '../../compiler/graph/universe.js';
import type { FloatArray } from '../../runtime/types.js';
import { type Progress, readChunks } from '../dataset.js';
import type { Grid } from '../grid.js';
import { DAY, timeFormatter } from '../time.js';
import { openData, rangeOf } from './open.js';
import type { DataOptions } from './options.js';
import { usualColumns } from './panel.js';

interface Place {
  readonly time: string;
  readonly symbol: string;
}

export interface Inspection {
  /** What was understood of the data's form. */
  readonly form: readonly string[];
  readonly start: string;
  readonly end: string;
  readonly times: number;
  /** The usual distance between two times, in seconds. */
  readonly barSeconds: number | null;
  readonly bars: number;
  readonly columns: readonly {
    name: string;
    from: string | null;
    missing: number;
    min: number | null;
    max: number | null;
  }[];
  /** Columns of text, and those that only some files have. */
  readonly otherColumns: readonly string[];
  /** `gaps` counts the times between a symbol's first and last bar at which it has no bar, or no close. */
  readonly symbols: readonly { symbol: string; start: string | null; end: string | null; bars: number; gaps: number }[];
  /** Stretches with no bar for any symbol, longer than holidays usually are. */
  readonly calendarGaps: readonly { after: string; before: string }[];
  readonly suspects: readonly { kind: string; count: number; first: Place }[];
}

type Bar = Record<'open' | 'high' | 'low' | 'close' | 'volume' | 'lastClose', number>;

/** Adjusted prices are rounded one by one, which can put a close a hair outside its range. */
const SLACK = 1.0001;
/** A missing value fails every comparison, so it is never suspect. */
const SUSPECTS: Readonly<Record<string, (bar: Bar) => boolean>> = {
  'a price of zero or less': ({ open, high, low, close }) => open <= 0 || high <= 0 || low <= 0 || close <= 0,
  'high below low': ({ high, low }) => high < low,
  'open or close outside the range': ({ open, high, low, close }) =>
    low > 0 &&
    high >= low &&
    (open > high * SLACK || close > high * SLACK || open * SLACK < low || close * SLACK < low),
  'negative volume': ({ volume }) => volume < 0,
  'a stale price with no volume (see --mask)': ({ volume, close, lastClose }) => volume === 0 && close === lastClose,
  'the close moves by more than 45%': ({ close, lastClose }) =>
    lastClose > 0 && close > 0 && Math.abs(close / lastClose - 1) > 0.45,
};

/** Follows each stock's bars through the chunks. */
class BarWatch {
  readonly stocks: { first: number; last: number; bars: number; priced: number; lastClose: number }[];
  readonly suspects = new Map<string, { count: number; row: number; stock: number }>();

  constructor(stocks: number) {
    this.stocks = Array.from({ length: stocks }, () => ({
      first: -1,
      last: -1,
      bars: 0,
      priced: 0,
      lastClose: Number.NaN,
    }));
  }

  add({ present, columns }: Grid, firstRow: number): void {
    const none = new Float64Array(present.length).fill(Number.NaN);
    const [open, high, low, close, volume] = ['open', 'high', 'low', 'close', 'volume'].map(
      (name) => columns.get(name) ?? none,
    );
    const tests = Object.entries(SUSPECTS);
    for (let cell = 0; cell < present.length; cell++) {
      if (!present[cell]) continue;
      const [row, stock] = [firstRow + Math.floor(cell / this.stocks.length), cell % this.stocks.length];
      const own = this.stocks[stock];
      const bar = {
        open: open[cell],
        high: high[cell],
        low: low[cell],
        close: close[cell],
        volume: volume[cell],
        lastClose: own.lastClose,
      };
      for (const [kind, holds] of tests) {
        if (!holds(bar)) continue;
        const found = this.suspects.get(kind) ?? { count: 0, row, stock };
        this.suspects.set(kind, { ...found, count: found.count + 1 });
      }
      if (own.bars++ === 0) own.first = row;
      own.last = row;
      if (close === none || !Number.isNaN(bar.close)) own.priced++;
      if (!Number.isNaN(bar.close)) own.lastClose = bar.close;
    }
  }
}

function addToSummary(
  summary: { missing: number; min: number; max: number },
  values: FloatArray,
  present: Uint8Array,
): void {
  for (let cell = 0; cell < values.length; cell++) {
    if (values[cell] < summary.min) summary.min = values[cell];
    if (values[cell] > summary.max) summary.max = values[cell];
    if (present[cell] && Number.isNaN(values[cell])) summary.missing++;
  }
}

/** Reads all of the data, and reports what it holds and what looks wrong. */
export async function inspectData(path: string, options: DataOptions, progress?: Progress): Promise<Inspection> {
  const source = await openData(path, options);
  const dataset = await source.load(usualColumns(source), { dtype: 'float64', progress });
  const range = rangeOf(dataset, options);
  const times = dataset.times.subarray(range.from, range.to);
  const summaries = new Map(dataset.columns.map((name) => [name, { missing: 0, min: Infinity, max: -Infinity }]));
  const watch = new BarWatch(dataset.symbols.length);
  let row = 0;
  for await (const chunk of readChunks(dataset, range)) {
    const member = chunk.columns.get(UNIVERSE);
    const present = member ? chunk.present.map((has, cell) => has * member[cell]) : chunk.present;
    watch.add({ ...chunk, present }, row);
    for (const [name, summary] of summaries) addToSummary(summary, chunk.columns.get(name) as FloatArray, present);
    row += chunk.times.length;
    progress?.('Checking', row / times.length);
  }

  const format = timeFormatter(times);
  const steps = times.subarray(1).map((time, index) => time - times[index]);
  const usualStep = steps.toSorted().at(steps.length >> 1);
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
  return {
    form: dataset.facts,
    start: format(times[0]),
    end: format(times[times.length - 1]),
    times: times.length,
    barSeconds: usualStep === undefined ? null : usualStep / 1000,
    bars: watch.stocks.reduce((sum, { bars }) => sum + bars, 0),
    columns: [...summaries].map(([name, { missing, min, max }]) => ({
      name,
      from: source.fields.find((field) => field.name === name)?.spelled ?? null,
      missing,
      min: finite(min),
      max: finite(max),
    })),
    otherColumns: source.fields.filter(({ isNumeric }) => !isNumeric).map(({ spelled }) => spelled),
    symbols: watch.stocks.map(({ first, last, bars, priced }, stock) => ({
      symbol: dataset.symbols[stock],
      start: bars > 0 ? format(times[first]) : null,
      end: bars > 0 ? format(times[last]) : null,
      bars,
      gaps: bars > 0 ? last - first + 1 - priced : 0,
    })),
    calendarGaps: [...steps.keys()]
      .filter((index) => steps[index] > Math.max(12 * DAY, 3 * (usualStep ?? 0)))
      .map((index) => ({ after: format(times[index]), before: format(times[index + 1]) })),
    suspects: [...watch.suspects].map(([kind, { count, row, stock }]) => ({
      kind,
      count,
      first: { time: format(times[row]), symbol: dataset.symbols[stock] },
    })),
  };
}
