// What is done to data between its files and the factors, as one list of steps.

import { fileURLToPath } from 'node:url';
import { formula } from '../compiler/formula/index.js';
import type { Source } from '../formats/dataset.js';
import { invalidData } from '../formats/errors.js';
import { Notices } from '../formats/notices.js';
import type { DataInput } from '../formats/open.js';
import type { TableSource } from '../formats/rows/pivot.js';
import { DAY } from '../formats/time.js';
import type { AdjustedSource } from './adjust/apply.js';
import { withAdjustment } from './adjust/apply.js';
import { withAsof } from './asof/join.js';
import type { BarSource } from './bars.js';
import { onCalendar } from './calendar/on-calendar.js';
import { withDerivedInputs } from './derived.js';
import type { Inputs } from './inputs.js';
import { openInputs } from './inputs.js';
import { addsBars, joinBars, withColumns } from './join/sources.js';
import { withMask } from './mask.js';
import type { DataOptions, DataPaths } from './options.js';
import { checkDataOptions, hoursOf, resamplingOf, stampFor, zoneOf } from './options.js';
import type { Resampling } from './resample/longer-bars.js';
import { withLongerBars } from './resample/longer-bars.js';
import { withStatic } from './static.js';
import { barsOfTrades } from './trades/bars.js';
import { asTrades, tradeColumnsOf } from './trades/columns.js';
import { withUniverseColumn } from './universe.js';
import { withVwap } from './vwap.js';

/** Data with every option but the range applied. Loading leaves out the columns that it lacks. */
export type MarketData = BarSource & Pick<AdjustedSource, 'forReturns' | 'spentColumn'> & { readonly notices: Notices };

function barsOf(
  { sources: [first, ...later] }: Inputs,
  options: DataOptions,
  resampling: Resampling | undefined,
  notices: Notices,
): BarSource {
  const hours = hoursOf(options);
  const isByDay = resampling !== undefined && resampling.period.length >= DAY;
  if (options.trades && resampling) {
    const isTrades = (source: Source): source is TableSource =>
      'table' in source && (source === first || tradeColumnsOf(source) !== undefined);
    if (!isTrades(first)) throw invalidData(first.name, 'a Qlib store holds bars; leave out --trades');
    const trades = barsOfTrades(
      [first, ...later.filter(isTrades)].map(({ table }) => table),
      hours,
      resampling,
      notices,
    );
    return withColumns(
      trades,
      later.filter((source) => !isTrades(source)),
      isByDay,
      notices,
    );
  }
  const joined = joinBars([first, ...later.filter((source) => addsBars(first, source))], hours, notices);
  const bars = onCalendar(joined, hours, isByDay, notices);
  return withColumns(
    bars,
    later.filter((source) => !addsBars(first, source)),
    isByDay,
    notices,
  );
}

const pathsOf = (paths: DataPaths = []): string[] =>
  [paths].flat().map((path) => (path instanceof URL ? fileURLToPath(path) : path));

export async function openData(data: DataInput | readonly DataInput[], options: DataOptions): Promise<MarketData> {
  checkDataOptions(options);
  const { dateFormat, decimal, duplicates, mask, asofLag: lag = 0, adjust = 'returns' } = options;
  const [notices, paths] = [new Notices(options.onWarning), [data].flat()];
  const [zone, resampling] = [zoneOf(options), resamplingOf(options)];
  const inputs = await openInputs(
    options.trades ? paths.map(asTrades) : paths,
    { ...options, asof: pathsOf(options.asof), static: pathsOf(options.static) },
    notices,
  );

  let source = barsOf(inputs, options, resampling, notices);
  // A history outweighs a snapshot of the same column, and a mask may ask of both.
  if (inputs.asof.length > 0)
    source = withAsof(source, inputs.asof, { lag, period: resampling?.period, decimal }, notices);
  for (const table of inputs.statics) source = withStatic(source, table, notices);
  // A scale needs every bar, masked or not, and a split can fall within a longer bar.
  const adjusted = withAdjustment(source, adjust, notices, stampFor('end', options.end));
  source = adjusted;
  if (mask !== undefined) {
    const masked = withMask(withDerivedInputs(source, notices), typeof mask === 'string' ? formula(mask) : mask);
    // The factors' own derived inputs are made later, from the bars as they end up.
    source = { ...masked, has: source.has };
  }
  if (resampling) source = withLongerBars(source, resampling, notices);
  source = withDerivedInputs(withVwap(source, notices), notices);
  if (inputs.members) source = withUniverseColumn(source, inputs.members.path, inputs.members.spans, notices);

  const { load } = source;
  const { forReturns, spentColumn } = adjusted;
  return {
    ...source,
    notices,
    forReturns,
    spentColumn,
    load: (columns, given) => load(columns, { ...given, dateFormat, zone, duplicates }),
  };
}
