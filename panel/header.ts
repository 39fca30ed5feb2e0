import { invalidData, listSome, quote } from './errors.js';

/** In order of preference. A name that can hold a time of day comes before one that holds only a date. */
const TIME_NAMES = ['time', 'datetime', 'timestamp', 'date', 'trade_date', 'trading_date', 'trade_time', 'dt', 'day'];
const SYMBOL_NAMES = ['symbol', 'ticker', 'code', 'instrument', 'ts_code', 'stock_code', 'stock', 'asset', 'sym'];

/** What each column of a file is for. The numbers are positions in the header. */
export interface Header {
  readonly time: number;
  /** Undefined where the file's name is the symbol. */
  readonly symbol: number | undefined;
  /** The wanted columns that the file has, under their wanted names. */
  readonly values: ReadonlyMap<string, number>;
  /** Every value column, as the file spells it. */
  readonly available: readonly string[];
  /** Choices that the user should hear of. */
  readonly notices: readonly string[];
}

export function foldName(name: string): string {
  return name.trim().toLowerCase();
}

export function hasTimeColumn(names: readonly string[]): boolean {
  return keysIn(names, TIME_NAMES).length > 0;
}

/** Finds the time, the symbol and the wanted columns among a file's column names. */
export function matchHeader(
  names: readonly string[],
  wanted: readonly string[],
  where: string,
  symbolFrom: 'column' | 'file name',
): Header {
  const notices: string[] = [];
  const chooseKey = (role: string, known: readonly string[], cure: string): number => {
    const found = keysIn(names, known);
    if (found.length === 0) {
      const columns = listSome(names.map(quote));
      const usual = `${known.slice(0, 3).join(', ')} or ${known[3]}`;
      throw invalidData(where, `no ${role} column among ${columns}; call it ${usual}${cure}`);
    }
    const index = findColumn(names, names.includes(known[0]) ? known[0] : found[0], where);
    // A column under the role's own name is no guess.
    if (found.length > 1 && names[index] !== role) {
      notices.push(`columns ${found.map(quote).join(' and ')} could each be the ${role}; using ${quote(names[index])}`);
    }
    return index;
  };

  const time = chooseKey('time', TIME_NAMES, ', in a header on the first line');
  const symbol =
    symbolFrom === 'column'
      ? chooseKey('symbol', SYMBOL_NAMES, ', or give a folder of one CSV file per symbol')
      : undefined;
  const repeatsFileName = symbol === undefined ? keysIn(names, SYMBOL_NAMES) : [];
  const isValue = (index: number): boolean => index >= 0 && index !== time && index !== symbol;
  const values = wanted.map((name): [string, number] => [name, findColumn(names, name, where)]);
  return {
    time,
    symbol,
    values: new Map(values.filter(([, index]) => isValue(index))),
    available: names.filter((name, index) => isValue(index) && name.trim() !== '' && !repeatsFileName.includes(name)),
    notices,
  };
}

/** The names that spell one of the known ones, the preferred first. */
function keysIn(names: readonly string[], known: readonly string[]): string[] {
  const squeeze = (name: string): string => foldName(name).replace(/[ _]/g, '');
  const squeezed = names.map(squeeze);
  return known.map(squeeze).flatMap((key) => names.filter((_, index) => squeezed[index] === key));
}

/** The exact spelling wins over one that differs in case or padding. Gives -1 if there is neither. */
function findColumn(names: readonly string[], name: string, where: string): number {
  const exact = names.filter((candidate) => candidate === name);
  const found = exact.length > 0 ? exact : names.filter((candidate) => foldName(candidate) === foldName(name));
  if (found.length > 1) {
    throw invalidData(where, `columns ${found.map(quote).join(' and ')} both match ${quote(name)}; rename one`);
  }
  return names.indexOf(found[0]);
}
