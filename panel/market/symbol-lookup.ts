import { symbolParts } from '../formats/rows/origin.js';

/** Finds the data's symbols in a user's list: as spelt, or else by the one entry that spells the same code. */
export function symbolLookup<T>(entries: ReadonlyMap<string, T>): (symbol: string) => T | undefined {
  const keyOf = (symbol: string): string => symbolParts(symbol).join(' ');
  const byKey = new Map<string, T | undefined>();
  for (const [symbol, entry] of entries) byKey.set(keyOf(symbol), byKey.has(keyOf(symbol)) ? undefined : entry);
  return (symbol) => entries.get(symbol) ?? byKey.get(keyOf(symbol));
}
