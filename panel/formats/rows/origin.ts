import { basename, sep } from 'node:path';
import { parseTime } from '../text/dates.js';
import { SYMBOL_NAMES, squeeze, TIME_NAMES } from './names.js';
import type { Origin } from './table.js';

const DATE_IN_NAME = /(?<!\d)(19\d\d|20\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)/g;

const EXCHANGES = new Set('SH SZ BJ HK TW US UK JP DE PL NS BO KS TO AX'.split(' '));
const SAME_EXCHANGE = new Map(Object.entries({ SS: 'SH', XSHG: 'SH', XSHE: 'SZ' }));

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Reads a day or a symbol from a file's name, or from `key=value` folders on the way to it. */
export function originOf(path: string, withinFolder?: string): Origin {
  const stem = basename(path).replace(/(?<=.)\.[a-z]+(\.gz)?$/i, '');
  const partitions = (withinFolder ?? '')
    .split(sep)
    .slice(0, -1)
    .map((part) => part.split('='));
  const partition = (known: readonly string[]): string | undefined => {
    const value = partitions.find(([key, value]) => value && key !== 'day' && known.includes(squeeze(key)))?.[1];
    return value && decoded(value);
  };
  const days = [...stem.matchAll(DATE_IN_NAME)]
    .map(([, year, , month, day]) => `${year}-${month}-${day}`)
    .filter((day) => parseTime(day) !== undefined);
  const time = partition(TIME_NAMES) ?? (days.length === 1 ? days[0] : undefined);
  const isOnlyDays = days.length > 0 && !/[\p{L}\d]/u.test(stem.replace(DATE_IN_NAME, ''));
  const isPart =
    withinFolder !== undefined && (isOnlyDays || partitions.length > 0 || /^(part|chunk|data)[-_.]?\d/i.test(stem));
  const symbol = partition(SYMBOL_NAMES) ?? (isPart && !/^\d+$/.test(partitions[0]?.[0] ?? '') ? undefined : stem);
  return { name: path, time, symbol, isNamedForSymbol: withinFolder !== undefined && symbol !== undefined && !time };
}

/** A symbol's runs of letters and of digits, so that sz.002252, 002252.SZ and $SZ002252 have the same ones. */
export function symbolParts(symbol: string): string[] {
  const parts: string[] = symbol.toUpperCase().match(/\p{L}+|\d+/gu) ?? [];
  return /\d/.test(symbol) ? parts.map((part) => SAME_EXCHANGE.get(part) ?? part).sort() : parts;
}

/** In a folder of one file per symbol, the file's name wins where a column spells the same code another way. */
export function spellAsFile({ symbol, isNamedForSymbol }: Origin, text: string): string {
  if (!isNamedForSymbol || symbol === undefined) return text;
  const [ofFile, ofText] = [symbolParts(symbol), symbolParts(text)];
  const covers = (longer: string[], shorter: string[]): boolean =>
    shorter.every((part) => longer.includes(part)) &&
    longer.every((part) => shorter.includes(part) || EXCHANGES.has(part)) &&
    // US.csv may hold every symbol that ends in .US.
    (shorter.length === longer.length || !shorter.every((part) => EXCHANGES.has(part)));
  const isSame = covers(ofFile, ofText) || covers(ofText, ofFile);
  return isSame || text === '' ? symbol : text;
}
