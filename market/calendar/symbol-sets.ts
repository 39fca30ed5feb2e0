// Sets of a market's symbols, as bits.

export type SymbolSet = Uint32Array;

function bitsIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export const emptySet = (symbols: number): SymbolSet => new Uint32Array(Math.ceil(symbols / 32));

export const includes = (set: SymbolSet, symbol: number): boolean => ((set[symbol >>> 5] >>> (symbol & 31)) & 1) === 1;

export function include(set: SymbolSet, symbol: number): void {
  set[symbol >>> 5] |= 1 << (symbol & 31);
}

export function includeAll(set: SymbolSet, others: SymbolSet): void {
  for (let word = 0; word < set.length; word++) set[word] |= others[word];
}

export const without = (set: SymbolSet, others: SymbolSet): SymbolSet => set.map((word, at) => word & ~others[at]);

export function countCommon(a: SymbolSet, b: SymbolSet): number {
  let count = 0;
  for (let word = 0; word < a.length; word++) count += bitsIn(a[word] & b[word]);
  return count;
}

export const sizeOf = (set: SymbolSet): number => countCommon(set, set);

export const namesIn = (set: SymbolSet, symbols: readonly string[]): string[] =>
  symbols.filter((_, symbol) => includes(set, symbol)).sort();
