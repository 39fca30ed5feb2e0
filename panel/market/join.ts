// Several sources as one: those that add bars, and those that only add columns to the bars that there are.
import type { Dataset, Field, LoadOptions, Source } from '../dataset.js';
import { count, invalidData, listSome } from '../errors.js';
import { FILE_NAME } from '../formats/rows/header.js';
import { isGroup } from '../formats/rows/names.js';
import { KEEP_BYTES } from '../formats/rows/survey.js';
import { zoneWithOffsets } from '../formats/text/zones.js';
import type { Notices } from '../notices.js';
import type { Zone } from '../time.js';
import { describeRange } from '../time.js';
import type { BarSource, Bars } from './bars.js';
import type { Hours } from './calendar.js';
import { Calendar } from './calendar.js';
import type { Part } from './merge.js';
import { merge, rowsFor } from './merge.js';
import { isOnceADay } from './on-calendar.js';
import { roleOf } from './roles.js';
import { symbolLookup } from './symbol-lookup.js';

const PRICES = ['open', 'high', 'low', 'close'];

/** A source adds bars if it has the first one's prices. Where that has none, any column of numbers in common will do. */
export function addsBars(first: Source, later: Source): boolean {
  const shares = ({ name }: Field): boolean => first.has(name);
  const numbers = later.fields.filter(({ name, isNumeric }) => isNumeric && !isGroup(name));
  const prices = PRICES.filter(first.has);
  return prices.length > 0
    ? prices.some(later.has) || (numbers.length > 0 && numbers.every(shares) && numbers.length === later.fields.length)
    : numbers.some(shares);
}

function headOf(sources: readonly Source[]): Omit<Source, 'load'> {
  const fields = sources.flatMap(({ fields }, index) =>
    fields.filter(({ name }) => !sources.slice(0, index).some((earlier) => earlier.has(name))),
  );
  return {
    name: sources.map(({ name }) => name).join(' + '),
    fields,
    isAdjusted: sources[0].isAdjusted,
    has: (column) => sources.some((source) => source.has(column)),
  };
}

/** Loads a source beside the first, whose zone it is taken to have if it has none. */
async function loadBeside(
  first: Dataset,
  source: Source,
  columns: readonly string[],
  options: LoadOptions,
  notices: Notices,
): Promise<Dataset> {
  const later = await source.load(columns.filter(source.has), {
    ...options,
    isFormatOptional: true,
    assumedZone: first.zone,
  });
  if (options.zone || first.isDaily || later.isDaily || first.lacksZone === later.lacksZone) return later;
  const zoned = first.lacksZone ? later : first;
  if (zoned.times.every((time) => !zoned.zone?.offsetAt(time))) return later;
  if (first.lacksZone)
    throw invalidData(
      later.name,
      `its times have a zone, and those of ${first.name} have none; say with --timezone where those are`,
    );
  notices.tell(
    `${later.name}: its times have no zone, so they are read in that of ${first.name}; --timezone gives another`,
  );
  return later;
}

/** For each symbol the one among `known` that it stands for: itself, or another spelling that it does not have too. */
function matchSymbols(symbols: readonly string[], known: readonly string[]): (string | undefined)[] {
  const find = symbolLookup(new Map(known.map((symbol) => [symbol, symbol])));
  const taken = new Set(symbols);
  return symbols.map((symbol) => {
    const found = find(symbol);
    if (found === undefined || found === symbol) return found;
    return taken.size < taken.add(found).size ? found : undefined;
  });
}

function placesOf(names: readonly (string | undefined)[], symbols: readonly string[]): Int32Array {
  const places = new Map<string | undefined, number>(symbols.map((symbol, stock) => [symbol, stock]));
  return Int32Array.from(names, (name) => places.get(name) ?? -1);
}

/** A source's rows as days, where the bars that it joins are days. */
function asDays(dataset: Dataset, daily: string, hours: Hours): Float64Array {
  const { days } = new Calendar(dataset, hours);
  if (isOnceADay(dataset, hours) || (dataset.mostBars ?? dataset.times.length) === 1) return days;
  throw invalidData(
    dataset.name,
    `it has several bars a day, and ${daily} has one; resample it to 1d first, or give it as --asof`,
  );
}

/** Offsets that were only seen in the text hold for their own source's times. */
function zoneOfAll(datasets: readonly Dataset[], times: Float64Array): Zone | undefined {
  const [{ zone }] = datasets;
  if (!zone || zone.isNamed) return zone;
  return zoneWithOffsets(times, (row) => {
    const covers = (own: Dataset): boolean =>
      own.times[0] <= times[row] && times[row] <= own.times[own.times.length - 1];
    return (datasets.find(covers)?.zone ?? zone).offsetAt(times[row]);
  });
}

function tellOfGaps(
  datasets: readonly Dataset[],
  parts: readonly Part[],
  wanted: readonly string[],
  notices: Notices,
): void {
  for (const column of wanted) {
    const having = parts.filter(({ dataset }) => dataset.columns.includes(column));
    for (const { dataset, firsts, stocks } of parts.filter((part) => !having.includes(part))) {
      const [rows, symbols] = [
        new Set(having.flatMap((part) => [...part.firsts])),
        new Set(having.flatMap((part) => [...part.stocks])),
      ];
      if (firsts.some((row) => !rows.has(row)) || stocks.some((stock) => !symbols.has(stock)))
        notices.tell(`${dataset.name} has no ${column}, so it is missing in the bars that only this source has`);
    }
  }
  const named = datasets.filter(
    ({ facts, symbols }) => symbols.length === 1 && facts.includes(`symbol from ${FILE_NAME}`),
  );
  const [first, second] = named;
  if (
    second &&
    first.symbols[0] !== second.symbols[0] &&
    (first.times[first.times.length - 1] < second.times[0] || second.times[second.times.length - 1] < first.times[0])
  )
    notices.tell(
      `${first.name} and ${second.name} are read as different symbols; if they are parts of one, give them a symbol column`,
    );
}

/** All the bars of all the sources. */
export function joinBars(sources: readonly Source[], hours: Hours, notices: Notices): Source {
  if (sources.length === 1) return sources[0];
  const head = headOf(sources);
  return {
    ...head,
    async load(columns, given) {
      const options = { ...given, keepBytes: (given.keepBytes ?? KEEP_BYTES) / sources.length };
      const datasets = [await sources[0].load(columns.filter(sources[0].has), options)];
      for (const source of sources.slice(1))
        datasets.push(await loadBeside(datasets[0], source, columns, options, notices));
      const daily = datasets.find(({ isDaily }) => isDaily);
      const keys = datasets.map((dataset) => (daily ? asDays(dataset, daily.name, hours) : dataset.times));
      const times = Float64Array.from(new Set(keys.flatMap((own) => [...own]))).sort();
      const known = new Set<string>();
      const names = datasets.map(({ symbols }) => {
        const own = matchSymbols(symbols, [...known]).map((found, stock) => found ?? symbols[stock]);
        for (const name of own) known.add(name);
        return own;
      });
      const shape = { name: head.name, dtype: options.dtype, times, symbols: [...known].sort(), columns };
      const parts = datasets.map((dataset, index) => ({
        dataset,
        ...rowsFor(keys[index], times),
        stocks: placesOf(names[index], shape.symbols),
        addsBars: true,
      }));
      tellOfGaps(
        datasets,
        parts,
        columns.filter((name) => !options.optional?.includes(name)),
        notices,
      );
      const mostBars = datasets.map((dataset) => dataset.mostBars ?? dataset.times.length);
      const isEachDaily = datasets.every((dataset, index) => mostBars[index] === 1 || isOnceADay(dataset, hours));
      return {
        ...shape,
        ...merge(shape, parts, options),
        facts: [...new Set(datasets.flatMap(({ facts }) => facts))],
        sources: datasets.map(
          (each) => `${each.name}: bars of ${count(each.symbols.length)} symbols, ${describeRange(each.times)}`,
        ),
        isDaily: daily !== undefined,
        zone: daily ? daily.zone : zoneOfAll(datasets, times),
        lacksZone: datasets[0].lacksZone,
        mostBars: isEachDaily ? Math.max(...mostBars) : times.length,
      };
    },
  };
}

/** A day's value is not known during that day. What adjusts prices is, and so is anything once the bars are days. */
function checkKnownAllDay(dataset: Dataset, source: Source, bars: Bars): void {
  const isKnown = (column: string): boolean =>
    isGroup(column) ||
    /^(adjustment|factor|previousClose|upLimit|downLimit|st$|split)/.test(roleOf(source, column)?.name ?? '');
  const late = dataset.columns.filter((column) => !isKnown(column));
  if (late.length === 0) return;
  throw invalidData(
    dataset.name,
    `it has ${listSome(late)} by day, and ${bars.name} has several bars a day, which would see it early; give it as --asof, or add --resample 1d`,
  );
}

function partFor(dataset: Dataset, bars: Bars, notices: Notices): Part {
  const { calendar, symbols } = bars;
  const names = matchSymbols(dataset.symbols, symbols);
  const strangers = dataset.symbols.filter((_, stock) => names[stock] === undefined);
  if (strangers.length === names.length) {
    const problem = `none of its symbols (${listSome(strangers, 3)}) is in ${bars.name} (${listSome(symbols, 3)})`;
    throw invalidData(
      dataset.name,
      `${problem}; spell them the same way, or give a series for the whole market as --asof`,
    );
  }
  const keys = calendar.isDaily ? asDays(dataset, bars.name, calendar.hours) : dataset.times;
  const rows = rowsFor(keys, dataset.isDaily ? calendar.days : calendar.times);
  const unmatched = rows.firsts.filter((first, row) => first === rows.ends[row]).length;
  if (unmatched === keys.length) {
    const problem = `none of its times (${describeRange(dataset.times)}) is that of a bar in ${bars.name} (${describeRange(bars.times)})`;
    throw invalidData(
      dataset.name,
      `${problem}; check --timezone, or give it as --asof to hold each value until the next`,
    );
  }
  const lost = [
    ...(unmatched > 0 ? [`${count(unmatched)} of its ${count(keys.length)} times`] : []),
    ...(strangers.length > 0 ? [listSome(strangers, 4)] : []),
  ];
  if (lost.length > 0)
    notices.tell(`${dataset.name}: left out ${lost.join(' and ')}, for which ${bars.name} has no bars`);
  return { dataset, ...rows, stocks: placesOf(names, symbols), addsBars: false };
}

/** Adds other sources' columns to the bars. `isResampled` says that those will be joined into days or longer. */
export function withColumns(
  source: BarSource,
  others: readonly Source[],
  isResampled: boolean,
  notices: Notices,
): BarSource {
  if (others.length === 0) return source;
  const head = headOf([source, ...others]);
  return {
    ...head,
    async load(columns, given) {
      const needed = others.filter((other) => columns.some(other.has));
      const options = { ...given, keepBytes: (given.keepBytes ?? KEEP_BYTES) / (1 + needed.length) };
      const bars = await source.load(columns.filter(source.has), options);
      if (needed.length === 0) return bars;
      const parts: Part[] = [
        {
          dataset: bars,
          ...rowsFor(bars.times, bars.times),
          stocks: Int32Array.from(bars.symbols.keys()),
          addsBars: true,
        },
      ];
      const dailyColumns: string[] = [];
      for (const other of needed) {
        const dataset = await loadBeside(bars, other, columns, options, notices);
        if (dataset.isDaily && !bars.isOnceADay) {
          if (!isResampled) checkKnownAllDay(dataset, other, bars);
          dailyColumns.push(...dataset.columns);
        }
        parts.push(partFor(dataset, bars, notices));
      }
      const shape = { ...bars, columns };
      const added = parts
        .slice(1)
        .map(({ dataset }) => `${dataset.name}: adds ${listSome(dataset.columns)} to those bars`);
      const first = bars.sources ?? [
        `${bars.name}: bars of ${count(bars.symbols.length)} symbols, ${describeRange(bars.times)}`,
      ];
      return { ...shape, ...merge(shape, parts, options), dailyColumns, sources: [...first, ...added] };
    },
  };
}
