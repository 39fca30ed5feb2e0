// The scale by which a stock's prices are adjusted, bar by bar. It never looks at a later row.

import type { Grid } from '../../formats/grid.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Bars } from '../bars.js';
import type { AdjustmentKind, AdjustmentSource, AdjustmentSpec } from '../spec.js';

/** A smaller step of a running ratio is its rounding, and would break the ties of unchanged prices. */
const LEAST_RATIO_STEP = 3e-6;
/** A previous close is rounded as prices are, and its errors would add up. */
export const LEAST_STEP = 1e-4;

/** How each kind reads: as the scale itself up to a constant, or as the step since the day before. */
const READINGS: Readonly<
  Record<
    Exclude<AdjustmentKind, 'contract'>,
    { isRunning?: true; read(value: number, close: number, last: number): number }
  >
> = {
  'adjusted close': { isRunning: true, read: (value, close) => value / close },
  factor: { isRunning: true, read: (value) => value },
  divisor: { isRunning: true, read: (value) => 1 / value },
  'previous close': { read: (value, _, last) => last / value },
  'event factor': { read: (value) => 1 / value },
  'next event factor': { read: (value) => 1 / value },
  'split ratio': { read: (value) => value || 1 },
};

export const isRunning = (kind: AdjustmentKind): boolean => kind !== 'contract' && READINGS[kind].isRunning === true;

/** A stock's bar beside its last one. The walk fills one object again and again. */
export interface Transition {
  row: number;
  /** The row of its last close. */
  lastRow: number;
  stock: number;
  /** Undefined where none of the stock's sources gives this bar's step. */
  source: AdjustmentSource | undefined;
  /** The source's cell, and whether that is its first for the stock. */
  value: number;
  isFirst: boolean;
  /** The scale and the close, each over that of the last bar. */
  step: number;
  move: number;
  /** Whether it is of another futures contract. */
  isRoll: boolean;
  /** The step according to a previous close, or NaN. */
  exchangeStep: number;
}

const unset = (stocks: number): Float64Array => new Float64Array(stocks).fill(Number.NaN);

/** One source, for every stock. */
class Reader {
  readonly source: AdjustmentSource;
  readonly isRunning: boolean;
  values!: FloatArray;
  private readonly read: (value: number, close: number, last: number) => number;
  /** A list of events holds no value before its first. */
  private readonly startsFromOne: boolean;
  /** A running source's ratio and the scale, where the two were last put side by side. */
  private readonly ratios: Float64Array;
  private readonly scales: Float64Array;
  /** The day on which a step was last read. */
  private readonly days: Float64Array;
  /** The row of each record, for a source that is held between them. */
  private readonly records: readonly Set<number>[] | undefined;
  /** For a source that tells of the next day: each stock's latest cell. */
  private readonly announced: Float64Array | undefined;
  /** What the latest cell said, or NaN. */
  reading = Number.NaN;

  constructor(source: AdjustmentSource, { symbols, recordRows }: Bars) {
    const { read } = READINGS[source.kind as keyof typeof READINGS];
    const records = recordRows?.get(source.field);
    this.source = source;
    this.isRunning = isRunning(source.kind);
    this.read = read;
    this.startsFromOne = records !== undefined;
    this.records = this.isRunning ? undefined : records?.map((rows) => new Set(rows));
    this.ratios = unset(symbols.length);
    this.scales = unset(symbols.length);
    this.days = unset(symbols.length);
    this.announced = source.kind === 'next event factor' ? unset(symbols.length) : undefined;
  }

  hasBegun(stock: number): boolean {
    return this.ratios[stock] > 0;
  }

  /** The scale that a cell gives, or NaN if it says nothing. */
  scaleAt(
    cell: number,
    { row, lastRow, stock }: Transition,
    day: number,
    scale: number,
    close: number,
    last: number,
  ): number {
    const reading = this.read(this.announced?.[stock] ?? this.values[cell], close, last);
    if (this.announced) this.announced[stock] = this.values[cell];
    this.reading = reading > 0 && reading < Infinity ? reading : Number.NaN;
    if (!this.isRunning) return this.isNew(stock, row, lastRow, day) ? scale * this.reading : scale + 0 * this.reading;
    if (this.ratios[stock] > 0) return (this.scales[stock] * this.reading) / this.ratios[stock];
    return this.startsFromOne && last > 0 ? scale * this.reading : Number.NaN;
  }

  /** Hears of the scale that the cell ended up with, and whether that was by this source. */
  settle(stock: number, day: number, scale: number, hasLed: boolean): void {
    if (!this.isRunning) {
      if (this.reading > 0 || Number.isNaN(this.days[stock])) this.days[stock] = day;
    } else if (this.reading > 0 && !(hasLed && this.ratios[stock] > 0)) {
      this.ratios[stock] = this.reading;
      this.scales[stock] = scale;
    }
  }

  private isNew(stock: number, row: number, lastRow: number, day: number): boolean {
    if (!this.records) return day !== this.days[stock];
    for (let each = row; each > lastRow; each--) if (this.records[stock].has(each)) return true;
    return false;
  }
}

/** Follows each stock's scale through the chunks, from 1 at its first bar. */
export class ScaleWalk {
  readonly scales: Float64Array;
  private readonly readers: readonly Reader[];
  private readonly leastRatioStep: number;
  private readonly closeField: string | undefined;
  private readonly contractField: string | undefined;
  /** Each stock's latest contract. */
  private readonly contracts: Float64Array;
  private readonly days: Float64Array;
  /** Each stock's last close, in the units of its present scale, and the row of it. */
  private readonly closes: Float64Array;
  private readonly rows: Int32Array;
  private readonly hasHadSource: Uint8Array;

  /** With `isExact`, the scale follows even a ratio's rounding, so that adjusted prices are the vendor's own. */
  constructor({ by, close }: Pick<AdjustmentSpec, 'by' | 'close'>, bars: Bars, isExact = false) {
    this.leastRatioStep = isExact ? 0 : LEAST_RATIO_STEP;
    const stocks = bars.symbols.length;
    this.scales = new Float64Array(stocks).fill(1);
    this.readers = by.filter(({ kind }) => kind !== 'contract').map((source) => new Reader(source, bars));
    this.contractField = by.find(({ kind }) => kind === 'contract')?.field;
    this.contracts = unset(stocks);
    this.closeField = close;
    this.days = bars.calendar.days;
    this.closes = unset(stocks);
    this.rows = new Int32Array(stocks).fill(-1);
    this.hasHadSource = new Uint8Array(stocks);
  }

  /** Writes the scale of every cell of a chunk. `observe` hears of each stock's first bar of a day, and of every step. */
  advance({ present, columns }: Grid, firstRow: number, results: FloatArray, observe: (bar: Transition) => void): void {
    const { scales, readers, closes: lastCloses, rows, days, hasHadSource } = this;
    for (const reader of readers) reader.values = columns.get(reader.source.field) as FloatArray;
    const closes = columns.get(this.closeField ?? '');
    const contracts = columns.get(this.contractField ?? '');
    const bar: Transition = {
      row: 0,
      lastRow: 0,
      stock: 0,
      source: undefined,
      value: 0,
      isFirst: false,
      step: 1,
      move: 1,
      isRoll: false,
      exchangeStep: 1,
    };
    for (let row = firstRow, cell = 0; cell < present.length; row++) {
      const day = days[row];
      for (let stock = 0; stock < scales.length; results[cell++] = scales[stock++]) {
        if (!present[cell]) continue;
        const close = closes ? closes[cell] : 1;
        const last = lastCloses[stock];
        const scale = scales[stock];
        let leader: Reader | undefined;
        let next = scale;
        bar.row = row;
        bar.lastRow = rows[stock];
        bar.stock = stock;
        bar.isRoll = contracts !== undefined && this.takeContract(stock, contracts[cell]);
        bar.exchangeStep = Number.NaN;
        for (const reader of readers) {
          const told = reader.scaleAt(cell, bar, day, scale, close, last);
          if (reader.source.kind === 'previous close') bar.exchangeStep = told / scale;
          if (reader.reading > 0) hasHadSource[stock] = 1;
          if (leader || !(told > 0)) continue;
          leader = reader;
          if (last > 0 && Math.abs(told / scale - 1) > (reader.isRunning ? this.leastRatioStep : LEAST_STEP))
            next = told;
        }
        if (last > 0 && hasHadSource[stock] && (next !== scale || bar.isRoll || day !== days[rows[stock]])) {
          bar.source = leader?.source;
          bar.value = leader ? leader.values[cell] : Number.NaN;
          bar.isFirst = leader?.isRunning === true && !leader.hasBegun(stock);
          bar.step = next / scale;
          bar.move = closes && close > 0 ? close / last : Number.NaN;
          observe(bar);
        }
        for (const reader of readers) reader.settle(stock, day, next, reader === leader && last > 0);
        scales[stock] = next;
        if (close > 0) rows[stock] = row;
        lastCloses[stock] = close > 0 ? close : (last * scale) / next;
      }
    }
  }

  /** Whether the stock had another contract before. */
  private takeContract(stock: number, contract: number): boolean {
    const last = this.contracts[stock];
    if (Number.isNaN(contract)) return false;
    this.contracts[stock] = contract;
    return !Number.isNaN(last) && last !== contract;
  }
}
