import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { formula } from '../../compiler/formula/index.js';
import { UNIVERSE } from '../../compiler/graph/universe.js';
import { FactorcError } from '../../runtime/errors.js';
import type { Dataset, LoadOptions, RowRange, Source } from '../dataset.js';
import { describeFields, invalidData } from '../errors.js';
import type { DataInput } from '../formats/open.js';
import { openPlain } from '../formats/open.js';
import { isQlibStore, universesIn } from '../formats/qlib-store.js';
import { readSpans } from '../formats/spans.js';
import { Notices } from '../notices.js';
import { countBefore, describeRange, endOf } from '../time.js';
import { withMask } from './mask.js';
import { checkDataOptions, type DataOptions, timeOf } from './options.js';
import { withLongerBars } from './resample.js';
import { withStatic } from './static.js';
import { symbolLookup } from './symbol-lookup.js';
import { withMembership } from './universe.js';
import { vwapIngredients, withVwap } from './vwap.js';

/** The file that a universe's name stands for. */
export function findSpansFile(data: DataInput, universe: string): string {
  const known = typeof data === 'string' && isQlibStore(data) ? universesIn(data) : [];
  const name = known.find((each) => each.toLowerCase() === universe.toLowerCase());
  if (name) return join(data as string, 'instruments', `${name}.txt`);
  if (existsSync(universe)) return universe;
  const cure = `${known.length > 0 ? `The store has ${known.join(', ')}. Name one, or` : 'Name'} a file of symbol, start, end lines.`;
  throw new FactorcError('UNKNOWN_NAME', `There is no universe or file "${universe}". ${cure}`);
}

/** Opens data of any kind, with every option but the range applied. Loading leaves out the columns that it lacks. */
export async function openData(data: DataInput, options: DataOptions): Promise<Source> {
  checkDataOptions(options);
  const { rename, dateFormat, decimal, encoding, mask, resample, universe } = options;
  const notices = new Notices(options.onWarning);
  const tableOptions = { rename, dateFormat, decimal, encoding, notices };
  let source = await openPlain(data, tableOptions, options.frequency);
  for (const path of [options.static ?? []].flat()) source = withStatic(source, path, tableOptions);
  if (mask !== undefined) source = withMask(source, typeof mask === 'string' ? formula(mask) : mask);
  if (resample !== undefined) source = withLongerBars(source, resample, options.barTime);
  const spansFile = universe === undefined ? undefined : findSpansFile(data, universe);
  const spans = spansFile === undefined ? undefined : readSpans(spansFile, dateFormat);
  const spansOf = spans && symbolLookup(spans);

  async function load(wanted: readonly string[], loadOptions: LoadOptions): Promise<Dataset> {
    const ingredients = wanted.includes('vwap') ? vwapIngredients(source) : undefined;
    const columns = [...new Set([...wanted, ...(ingredients ?? [])])].filter(
      (name) => !(spans && name === UNIVERSE) && source.has(name),
    );
    const isAlso = symbolLookup(new Map([[loadOptions.alsoSymbol ?? '', true]]));
    const needsSymbol = spansOf && ((symbol: string): boolean => (spansOf(symbol) ?? isAlso(symbol)) !== undefined);
    let dataset = await source.load(columns, { ...loadOptions, dateFormat, needsSymbol });
    if (ingredients) dataset = await withVwap(dataset, ingredients, notices);
    return spans ? withMembership(dataset, spans, spansFile as string, notices) : dataset;
  }
  return { ...source, load };
}

export const COLUMN_CURE = 'Add the columns, or say which they are with --column or --define.';

/** Loads columns that must all be there. */
export async function loadRequired(source: Source, columns: readonly string[], options: LoadOptions): Promise<Dataset> {
  const refuseAbsent = (has: (name: string) => boolean): void => {
    const absent = columns.filter((name) => !has(name));
    if (absent.length > 0)
      throw new FactorcError(
        'MISSING_INPUT',
        `The data lacks ${absent.join(', ')}. ${describeFields(source)} ${COLUMN_CURE}`,
      );
  };
  refuseAbsent((name) => name === 'vwap' || name === UNIVERSE || source.has(name));
  const dataset = await source.load(columns, options);
  refuseAbsent((name) => dataset.columns.includes(name));
  return dataset;
}

/** The rows from the start to the end. */
export function rangeOf(
  { times, name }: Pick<Dataset, 'times' | 'name'>,
  { start, end }: Pick<DataOptions, 'start' | 'end'>,
): RowRange {
  const from = countBefore(times, timeOf('start', start) ?? -Infinity);
  const to = countBefore(times, endOf(timeOf('end', end) ?? Infinity) + 1);
  if (from < to) return { from, to };
  throw invalidData(name, `no rows lie between the start and the end; the data runs from ${describeRange(times)}`);
}
