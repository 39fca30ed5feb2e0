import { allocate } from '../../runtime/batch.js';
import type { Dtype, FloatArray } from '../../runtime/types.js';
import type { LoadOptions, Source } from '../dataset.js';
import { mapChunks, readFrom } from '../dataset.js';
import { count, listSome, quote } from '../errors.js';
import { findField } from '../formats/rows/header.js';
import { unadjusted } from '../formats/rows/names.js';
import type { Grid } from '../grid.js';
import type { Notices } from '../notices.js';
import { formatTimes } from '../time.js';
import type { BarSource, Bars } from './bars.js';
import { withFindings } from './bars.js';
import { adjustsItself, isTwin, roleOf, SCALE, twinOf, withoutTwin } from './roles.js';
import type { Clue, OnStep } from './scales.js';
import { findClues, ScaleWalk, weighClue } from './scales.js';

export const ADJUSTMENTS = ['returns', 'all', 'none'] as const;
/** What is adjusted for splits and dividends. */
export type Adjustment = (typeof ADJUSTMENTS)[number];

export interface AdjustedSource extends BarSource {
  /** The columns to load for a label or for trading that reads these inputs. */
  forReturns(inputs: readonly string[]): string[];
  /** The factor that the prices are adjusted by, which a panel of adjusted prices must not carry on. */
  readonly spentColumn?: string;
}

/** Dividends seldom step the scale this far, and a bonus of one share for ten does. */
export const isSplit = (step: number): boolean => Math.abs(Math.log(step)) > 0.09;

const describeClue = ({ field, kind }: Clue): string =>
  `${{ close: 'adjusted close', factor: 'factor', divisor: 'divisor', previous: 'previous close' }[kind]} ${quote(field.spelled)}`;

const describeBar = ({ symbols, times }: Bars, row: number, stock: number): string =>
  `${symbols[stock]} at ${formatTimes([times[row]])[0]}`;

/** One of the columns that are loaded, times a power of the scale. */
interface Product {
  readonly column: string;
  readonly power: number;
}

/** Tells of a large step that the close does not follow, and of the first one that it does if `tellsOfSplits`. */
function stepWatcher(clue: Clue, bars: Bars, isApplied: boolean, tellsOfSplits: boolean, notices: Notices): OnStep {
  let [toldOfSplit, toldOfJump] = [!tellsOfSplits, !isApplied];
  return (step, move, row, stock) => {
    if ((toldOfSplit && toldOfJump) || Math.abs(step - 1) < 0.08 || !isSplit(step) || !clue.close) return;
    const [traded, adjusted] = [move, move * step].map((ratio) => Math.abs(Math.log(ratio)));
    const where = `${bars.name}: ${describeBar(bars, row, stock)}`;
    const ratio = Number(step.toPrecision(3));
    if (!toldOfSplit && adjusted < traded / 2) {
      toldOfSplit = true;
      notices.tellOnce(
        'split',
        `${where} has a split or a large payout (${ratio} for 1), and factors see such steps as moves of the price; --adjust all takes them out`,
      );
    } else if (!toldOfJump && adjusted > traded + 0.2) {
      toldOfJump = true;
      notices.tellOnce(
        'jump',
        `${where}: the ${describeClue(clue)} steps by ${ratio} and the close does not follow; if the data's parts were adjusted on different dates, export them together, or give --adjust none`,
      );
    }
  };
}

export function multiply(values: FloatArray, scales: Float64Array, power: number): FloatArray {
  const results = values.slice();
  if (power > 0) for (let cell = 0; cell < results.length; cell++) results[cell] *= scales[cell];
  else for (let cell = 0; cell < results.length; cell++) results[cell] /= scales[cell];
  return results;
}

/** Without `scales`, every column is as it was loaded. */
function chunkOf(chunk: Grid, products: ReadonlyMap<string, Product>, dtype: Dtype, scales?: Float64Array): Grid {
  const columns = [...products].map(([name, { column, power }]): [string, FloatArray] => {
    if (name === SCALE)
      return [
        name,
        allocate(dtype, chunk.present.length).map((_, cell) =>
          chunk.present[cell] ? (scales?.[cell] ?? 1) : Number.NaN,
        ),
      ];
    const values = chunk.columns.get(column) as FloatArray;
    return [name, scales && power !== 0 ? multiply(values, scales, power) : values];
  });
  return { ...chunk, columns: new Map(columns) };
}

function scaled(
  bars: Bars,
  clue: Clue,
  products: ReadonlyMap<string, Product>,
  onStep: OnStep,
  notices: Notices,
): Bars {
  const scales = new Float64Array(bars.symbols.length).fill(1);
  return {
    ...bars,
    columns: [...products.keys()],
    scaling: { scales, powerOf: (column) => products.get(column)?.power ?? 0 },
    async *read(range, chunkRows) {
      const walk = new ScaleWalk(clue, bars);
      // A scale is the product of all that came before it.
      yield* readFrom(bars, 0, range, chunkRows, (chunk, row) =>
        chunkOf(chunk, products, bars.dtype, walk.advance(chunk, row, onStep)),
      );
      scales.set(walk.scales);
      if (walk.isUnrelated)
        notices.tell(
          `${bars.name}: the ${describeClue(clue)} differs from the close before it too often to tell of splits; give --adjust none`,
        );
      if (walk.unknown > 0)
        notices.tellOnce(
          'unknown',
          `${bars.name}: ${count(walk.unknown)} bars have no positive ${describeClue(clue)}, and keep the adjustment of the bar before`,
        );
    },
  };
}

/** The file's values, with an eye on the steps among them. */
function watched(bars: Bars, clue: Clue, products: ReadonlyMap<string, Product>, onStep: OnStep): Bars {
  return {
    ...bars,
    columns: [...products.keys()],
    read(range, chunkRows) {
      const walk = new ScaleWalk(clue, bars);
      return readFrom(bars, range.from, range, chunkRows, (chunk, row) => {
        walk.advance(chunk, row, onStep);
        return chunkOf(chunk, products, bars.dtype);
      });
    },
  };
}

function tellOfMixedScales(source: Source, columns: readonly string[], notices: Notices): void {
  const prices = columns.filter((column) => roleOf(source, column)?.power === 1);
  const [adjusted, traded] = [true, false].map((is) =>
    prices.filter((column) => roleOf(source, column)?.isAdjusted === is),
  );
  // Whoever reads both closes knows of both scales.
  if (adjusted.length === 0 || traded.length === 0 || traded.some((column) => roleOf(source, column)?.name === 'close'))
    return;
  const spelled = findField(source.fields, adjusted[0], source.name)?.spelled ?? '';
  notices.tell(
    `${source.name}: ${quote(spelled)} is adjusted and ${listSome(traded)} ${traded.length > 1 ? 'are' : 'is'} not, so they are on different scales; read the plain columns with --adjust all`,
  );
}

/** The first clue that fits the data, and why none does. */
async function chooseClue(clues: readonly Clue[], bars: Bars, notices: Notices): Promise<Clue | string> {
  let reason = '';
  for (const clue of clues) {
    const verdict = await weighClue(clue, bars);
    const name = describeClue(clue);
    const isAgainstName = clue.kind !== 'previous' && (clue.isHistory ? typeof verdict !== 'string' : verdict !== clue);
    if (isAgainstName) {
      const how =
        typeof verdict === 'string'
          ? 'adjusted already, and stay as they are'
          : `as traded, and are adjusted by it as a ${verdict.kind}`;
      const cure = typeof verdict === 'string' ? `--column adj_factor=${quote(clue.field.spelled)}` : '--adjust none';
      notices.tell(`${bars.name}: by how they move with the ${name}, the prices are ${how}; if not, give ${cure}`);
    }
    if (typeof verdict !== 'string') return verdict;
    reason ||=
      verdict === 'adjusted'
        ? `by the ${name}, the prices are adjusted already or have no splits or dividends`
        : `the ${name} changes too often to tell of splits`;
    if (verdict === 'adjusted' && clue.kind !== 'previous') break;
  }
  return reason;
}

/** Adjusts for splits and dividends: every price and the volume, or only their twins that labels and trading read. */
export function withAdjustment(source: BarSource, adjustment: Adjustment, notices: Notices): AdjustedSource {
  const found = findClues(source);
  // An adjusted close needs no second opinion.
  const clues = adjustment === 'none' ? [] : found.slice(0, found[0]?.kind === 'close' ? 1 : undefined);
  /** The traded column behind one that `--column` has replaced by an adjusted one. */
  const tradedOf = (column: string): string => {
    const name = unadjusted(findField(source.fields, column, source.name)?.name ?? column);
    return source.fields.some((field) => field.name === name) ? name : column;
  };
  const powerOf = (column: string): number => {
    const role = roleOf(source, tradedOf(column));
    return clues.length > 0 && role && !role.isAdjusted ? (role.power ?? 0) : 0;
  };
  const productOf = (name: string): Product => {
    if (name === SCALE) return { column: name, power: 1 };
    const power = isTwin(name) || adjustment === 'all' ? powerOf(withoutTwin(name)) : 0;
    return { column: power === 0 ? withoutTwin(name) : tradedOf(withoutTwin(name)), power };
  };
  const unused = source.isAdjusted
    ? 'the prices of a Qlib store are adjusted already'
    : found.length > 0
      ? `the ${describeClue(found[0])} is not used`
      : 'no column tells of splits or dividends, so the prices are taken as they are';

  async function load(columns: readonly string[], options: LoadOptions): Promise<Bars> {
    const products = new Map(columns.map((name) => [name, productOf(name)]));
    const read = [...new Set([...products.values()].map(({ column }) => column))].filter((name) => name !== SCALE);
    const plain = columns.filter((name) => name !== SCALE && !isTwin(name));
    tellOfMixedScales(
      source,
      plain.map((name) => productOf(name).column),
      notices,
    );
    const isApplied = [...products.values()].some(({ power }) => power !== 0);
    const tellsOfSplits =
      adjustment === 'returns' && plain.some((name) => powerOf(name) !== 0 && tradedOf(name) === name);
    if (!isApplied && !tellsOfSplits) {
      if (adjustment === 'all' && found.length === 0 && !source.isAdjusted && !roleOf(source, 'close')?.isAdjusted)
        notices.tell(
          `${source.name}: ${unused}; name one with --column adj_close=NAME, adj_factor=NAME or pre_close=NAME`,
        );
      return withFindings(await source.load(columns, options), 'adjustment', unused);
    }
    const optional = clues
      .flatMap(({ field, close }) => [field.name, close ?? []].flat())
      .filter((name) => !read.includes(name));
    const bars = await source.load([...new Set([...read, ...optional])], {
      ...options,
      optional: [...optional, ...(options.optional ?? [])],
      advisory: [
        ...(isApplied ? [] : optional),
        ...(options.advisory ?? []).filter((name) => !optional.includes(name)),
      ],
    });
    if (!isApplied) return watched(bars, clues[0], products, stepWatcher(clues[0], bars, false, true, notices));

    const clue = await chooseClue(clues, bars, notices);
    if (typeof clue === 'string') {
      products.delete(SCALE);
      return withFindings(
        mapChunks(bars, [...products.keys()], (chunk) => chunkOf(chunk, products, bars.dtype)),
        'adjustment',
        clue,
      );
    }
    const what = adjustment === 'all' ? 'prices and volumes are' : 'labels and trading, but not the fields, are';
    const adjusted = scaled(bars, clue, products, stepWatcher(clue, bars, true, tellsOfSplits, notices), notices);
    return withFindings(adjusted, 'adjustment', `${what} adjusted by the ${describeClue(clue)}`);
  }
  const hasTwins = adjustment === 'returns' && clues.length > 0;
  const [first] = clues;
  return {
    ...source,
    spentColumn:
      adjustment === 'all' && /factor|divisor/.test(first?.kind) && !first.isHistory ? first.field.name : undefined,
    has: (name) =>
      name === SCALE ? clues.length > 0 : isTwin(name) ? hasTwins && source.has(withoutTwin(name)) : source.has(name),
    forReturns: (inputs) =>
      inputs.map((name) => (hasTwins && !adjustsItself(inputs) && powerOf(name) !== 0 ? twinOf(name) : name)),
    load,
  };
}
