const MISSING = ['', 'null', 'nan', '-nan', 'na', 'n/a', '#n/a', '<na>', 'none', '\\n', '-', '--'];

const WORDS: ReadonlyMap<string, number> = new Map([
  ...MISSING.map((word): [string, number] => [word, NaN]),
  ['inf', Infinity],
  ['+inf', Infinity],
  ['-inf', -Infinity],
  ['true', 1],
  ['false', 0],
]);

/** The number in a cell: NaN if it is marked as missing, undefined if it is other text. */
export function parseNumber(text: string): number | undefined {
  const trimmed = text.trim();
  const value = Number(trimmed);
  if (trimmed === '' || Number.isNaN(value)) return WORDS.get(trimmed.toLowerCase());
  // Number() also takes 0x1F, 0o17 and 0b11, which in a table are names.
  return trimmed[0] === '0' && /^0[xob]/i.test(trimmed) ? undefined : value;
}

/** The cause and the cure for text that `parseNumber` refuses, worded to follow the quoted text. */
export function explainBadNumber(text: string): string {
  return /\d[,.'\s]\d/.test(text)
    ? 'is not a plain number; write it like 1234.5, with a decimal point and no thousands marks or units'
    : 'is not a number; write a plain number, or leave the cell empty if it is missing';
}
