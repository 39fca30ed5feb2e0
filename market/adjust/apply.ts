import type { LoadOptions, Source } from '../../formats/dataset.js';
import { mapChunks, readFrom } from '../../formats/dataset.js';
import { invalidData, listSome, quote } from '../../formats/errors.js';
import type { Grid } from '../../formats/grid.js';
import type { Notices } from '../../formats/notices.js';
import { findField } from '../../formats/rows/header.js';
import { unadjusted } from '../../formats/rows/names.js';
import type { Stamp } from '../../formats/time.js';
import { allocate } from '../../runtime/batch.js';
import type { Dtype, FloatArray } from '../../runtime/types.js';
import type { BarSource, Bars } from '../bars.js';
import { withFindings } from '../bars.js';
import { adjustsItself, isTwin, roleOf, roleOfField, SCALE, twinOf, withoutTwin } from '../roles.js';
import type { Clue } from './clues.js';
import { describeClue, findClues, isAdjustedClose } from './clues.js';
import type { Adjustment } from './modes.js';
import { stepWatcher, tellOfWalk } from './scale-notices.js';
import type { OnStep } from './scales.js';
import { ScaleWalk } from './scales.js';
import { chooseClues } from './weigh.js';

export interface AdjustedSource extends BarSource {
  /** The columns to load for a label or for trading that reads these inputs. */
  forReturns(inputs: readonly string[]): string[];
  /** The factor that the prices are adjusted by, which a panel of adjusted prices must not carry on. */
  readonly spentColumn?: string;
}

/** One of the columns that are loaded, times a power of the scale. */
interface Product {
  readonly column: string;
  readonly power: number;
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
  clues: readonly Clue[],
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
      const walk = new ScaleWalk(clues, bars);
      // A scale is the product of all that came before it.
      yield* readFrom(bars, 0, range, chunkRows, (chunk, row) =>
        chunkOf(chunk, products, bars.dtype, walk.advance(chunk, row, onStep)),
      );
      scales.set(walk.scales);
      tellOfWalk(walk, clues, bars, notices);
    },
  };
}

/** The file's values, with an eye on the steps among them. */
function watched(bars: Bars, clues: readonly Clue[], products: ReadonlyMap<string, Product>, onStep: OnStep): Bars {
  return {
    ...bars,
    columns: [...products.keys()],
    read(range, chunkRows) {
      const walk = new ScaleWalk(clues, bars);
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

const FACTOR_CURE = 'give a daily adj_factor, which is the adjusted close over the traded one';

/** Whether a clue's cells are not of the bars that they stand beside, because it is by day and they are shorter. */
function isOutOfStep({ field, kind }: Clue, bars: Bars): boolean {
  if (kind === 'close') return bars.dailyColumns?.includes(field.name) ?? false;
  return kind === 'previous' && field.isHeld === true && !bars.isOnceADay;
}

function explainOutOfStep(clue: Clue): string {
  return clue.kind === 'close'
    ? `the ${describeClue(clue)} is by day, and cannot adjust shorter bars before their day has closed; ${FACTOR_CURE}`
    : `the ${describeClue(clue)} comes a day late by --asof, and cannot adjust; give it by --data`;
}

/** Prices that take on the scale take it out of their factor, so that the two multiply to what they did in the file. */
function powerOfFactor(source: Source, column: string, clues: readonly Clue[]): number {
  const field = findField(source.fields, column, source.name);
  const clue = clues.find((each) => each.field === field);
  if (clue?.isPerEvent || clue?.isSpent) return 0;
  const role = field && roleOfField(field)?.name;
  const kind = clue?.kind ?? (role === 'adjustmentFactor' ? 'factor' : role === 'adjustmentDivisor' && 'divisor');
  return kind === 'factor' ? -1 : Number(kind === 'divisor');
}

/**
 * Adjusts for splits and dividends: every price and the volume, or only their twins that labels and trading read. No row
 * after `end` decides what a column means.
 */
export function withAdjustment(
  source: BarSource,
  adjustment: Adjustment,
  notices: Notices,
  end?: Stamp,
): AdjustedSource {
  const found = findClues(source);
  const clues = adjustment === 'none' ? [] : found;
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
  const held = source.fields.find((field) => field.isHeld && isAdjustedClose(field));
  const unused = source.isAdjusted
    ? 'the prices of a Qlib store are adjusted already'
    : found.length > 0
      ? `the ${describeClue(found[0])} is not used`
      : held
        ? `the adjusted close ${quote(held.spelled)} is held from bar to bar, so the prices are taken as they are`
        : 'no column tells of splits or dividends, so the prices are taken as they are';
  const cure = held
    ? `beside daily bars give it by --data, and otherwise ${FACTOR_CURE}`
    : 'name one with --column adj_close=NAME, adj_factor=NAME or pre_close=NAME';

  async function load(columns: readonly string[], options: LoadOptions): Promise<Bars> {
    const products = new Map(columns.map((name) => [name, productOf(name)]));
    const read = [...new Set([...products.values()].map(({ column }) => column))].filter((name) => name !== SCALE);
    const plain = columns.filter((name) => name !== SCALE && !isTwin(name));
    tellOfMixedScales(
      source,
      plain.map((name) => productOf(name).column),
      notices,
    );
    const factors =
      adjustment === 'all' && clues.length > 0 ? plain.filter((name) => powerOfFactor(source, name, clues) !== 0) : [];
    const isApplied = factors.length > 0 || [...products.values()].some(({ power }) => power !== 0);
    const tellsOfSplits =
      adjustment === 'returns' && plain.some((name) => powerOf(name) !== 0 && tradedOf(name) === name);
    if (!isApplied && !tellsOfSplits) {
      if (adjustment === 'all' && found.length === 0 && !source.isAdjusted && !roleOf(source, 'close')?.isAdjusted)
        notices.tell(`${source.name}: ${unused}; ${cure}`);
      return withFindings(await source.load(columns, options), 'adjustment', unused);
    }
    const optional = clues
      .flatMap(({ field, close }) => [field.name, close ?? []].flat())
      .filter((name) => !read.includes(name));
    const bars = await source.load([...new Set([...read, ...optional])], {
      ...options,
      optional: [...optional, ...(options.optional ?? [])],
      advisory: [
        // An adjusted close seldom needs another clue, so a fault in one must not stop it.
        ...optional.filter(
          (name) => !isApplied || (clues[0].kind === 'close' && ![clues[0].field.name, clues[0].close].includes(name)),
        ),
        ...(options.advisory ?? []).filter((name) => !optional.includes(name)),
      ],
    });
    const unadjustedBars = (reason: string): Bars => {
      products.delete(SCALE);
      const asLoaded = mapChunks(bars, [...products.keys()], (chunk) => chunkOf(chunk, products, bars.dtype));
      return withFindings(asLoaded, 'adjustment', reason);
    };
    const usable = clues.filter((clue) => !isOutOfStep(clue, bars));
    if (usable.length === 0) {
      const problem = explainOutOfStep(clues[0]);
      if (adjustment === 'all') throw invalidData(bars.name, problem);
      if (isApplied) notices.tell(`${bars.name}: labels and trading are not adjusted, since ${problem}`);
      return unadjustedBars(problem);
    }
    if (!isApplied) {
      // A plain factor may be a signal, which only weighing would show.
      const named = usable.filter(({ isHistory }, index) => index === 0 || !isHistory);
      return watched(bars, named, products, stepWatcher(bars, false, true, notices));
    }

    const chosen = await chooseClues(usable, bars, bars.calendar.rowsBegunBy(end), notices);
    if (typeof chosen === 'string') return unadjustedBars(chosen);
    for (const column of factors) {
      const power = powerOfFactor(source, column, chosen);
      products.set(column, { column, power });
      if (power !== 0 && roleOf(source, column)?.name !== 'factor')
        notices.tell(
          `${bars.name}: --adjust all moves the steps of ${column} into the prices, so that they count once; without it, ${column} has the file's values`,
        );
    }
    const what = adjustment === 'all' ? 'prices and volumes are' : 'labels and trading, but not the fields, are';
    const adjusted = scaled(bars, chosen, products, stepWatcher(bars, true, tellsOfSplits, notices), notices);
    const used = chosen.filter(({ isSpent }) => !isSpent).map(describeClue);
    return withFindings(adjusted, 'adjustment', `${what} adjusted by the ${used.join(', or else the ')}`);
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
