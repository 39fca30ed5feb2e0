import { UNIVERSE } from '../compiler/graph/universe.js';
import { chunksOf, type Dataset, type Progress, type RowRange, readWhole, type Source } from '../panel/dataset.js';
import { type Grid, sliceRows } from '../panel/grid.js';
import { openData, rangeOf } from '../panel/market/open.js';
import { checkDataOptions, DATA_OPTIONS, type DataOptions } from '../panel/market/options.js';
import { gridOf, type Panel, WHOLE_READ_BYTES } from '../panel/market/panel.js';
import { checkChoice, checkPath } from '../runtime/arguments.js';
import { FactorcError } from '../runtime/errors.js';
import { ARRAY_TYPES, DTYPES, type Dtype, type FloatArray } from '../runtime/types.js';

/** A path, or a panel from `readPanel`. A panel's `universe` column, if it has one, says who is a member. */
export type MarketSource = string | URL | (Omit<Panel, 'present'> & Partial<Pick<Panel, 'present'>>);

export interface MarketOptions extends DataOptions {
  /** The precision of the factors. The default is `float32`, or a panel's own. Statistics are in float64. */
  readonly dtype?: Dtype;
}

/** Data in memory: every row, since windows reach before the range and labels after it. */
export class Market implements Dataset {
  readonly name: string;
  readonly dtype: Dtype;
  readonly grid: Grid;
  readonly times: Float64Array;
  readonly symbols: readonly string[];
  readonly columns: readonly string[];
  readonly facts: readonly string[] = [];
  /** Every column that the data has, loaded or not. */
  readonly fields: Source['fields'] | readonly { name: string }[];
  readonly hasUniverse: boolean;
  /** 1 where a stock has a bar and is a member. */
  readonly eligible: Uint8Array;

  constructor(name: string, grid: Grid, dtype: Dtype, fields?: Market['fields']) {
    const Values = ARRAY_TYPES[dtype];
    const columns = [...grid.columns].map(([key, values]): [string, FloatArray] => [
      key,
      values instanceof Values ? values : new Values(values),
    ]);
    this.name = name;
    this.dtype = dtype;
    this.grid = { ...grid, columns: new Map(columns) };
    this.times = grid.times;
    this.symbols = grid.symbols;
    this.columns = [...grid.columns.keys()];
    this.fields = fields ?? this.columns.map((column) => ({ name: column }));
    const member = grid.columns.get(UNIVERSE);
    this.hasUniverse = member !== undefined;
    this.eligible = member ? grid.present.map((has, cell) => (member[cell] ? has : 0)) : grid.present;
  }

  async *read({ from, to }: RowRange, chunkRows: number): AsyncGenerator<Grid> {
    yield* chunksOf(sliceRows(this.grid, from, to), chunkRows);
  }

  range(options: Pick<DataOptions, 'start' | 'end'>): RowRange {
    return rangeOf(this, options);
  }

  /** For each row, how many stocks are eligible. */
  eligibleCounts({ from, to }: RowRange): number[] {
    const stocks = this.symbols.length;
    const counts = new Array<number>(to - from).fill(0);
    for (let cell = 0; cell < counts.length * stocks; cell++)
      if (this.eligible[from * stocks + cell]) counts[Math.floor(cell / stocks)]++;
    return counts;
  }

  /** An error that names those of the inputs that the data lacks. */
  lack(inputs: readonly string[]): FactorcError | undefined {
    const absent = inputs.filter((name) => !this.grid.columns.has(name));
    const known = this.fields.map(({ name }) => name).join(', ');
    return absent.length === 0
      ? undefined
      : new FactorcError('MISSING_INPUT', `The data lacks ${absent.join(', ')}; it has ${known}.`);
  }
}

export interface MarketNeeds {
  readonly columns: readonly string[];
  /** A symbol that is wanted even if it is no member. */
  readonly symbol?: string;
  readonly progress?: Progress;
  readonly signal?: AbortSignal;
}

export async function loadMarket(
  data: MarketSource,
  options: MarketOptions,
  { columns, symbol, progress, signal }: MarketNeeds,
): Promise<Market> {
  const dtype = options.dtype === undefined ? undefined : checkChoice('dtype', options.dtype, DTYPES);
  if (typeof data === 'string' || data instanceof URL) {
    const source = await openData(typeof data === 'string' ? data : checkPath('The data', data), options);
    const dataset = await source.load(columns, {
      dtype: dtype ?? 'float32',
      keepBytes: WHOLE_READ_BYTES,
      alsoSymbol: symbol,
      progress,
      signal,
    });
    return new Market(source.name, await readWhole(dataset), dataset.dtype, source.fields);
  }
  checkDataOptions(options);
  const misplaced = DATA_OPTIONS.find(
    (name) => !['start', 'end', 'onWarning'].includes(name) && options[name] !== undefined,
  );
  if (misplaced)
    throw new FactorcError(
      'INVALID_ARGUMENT',
      `The option ${misplaced} applies when data is read. Give it to readPanel, or give a path here.`,
    );
  const grid = gridOf(data);
  const isWide = [...grid.columns.values()].some((values) => values.BYTES_PER_ELEMENT === 8);
  return new Market('the panel', grid, dtype ?? (isWide ? 'float64' : 'float32'));
}
