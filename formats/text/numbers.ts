import { remembering } from './remember.js';

export const DECIMAL_MARKS = ['.', ','] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const MISSING = [
  '',
  'null',
  'nan',
  '-nan',
  'na',
  'n/a',
  'n.a.',
  '#n/a',
  '#n/a n/a',
  '<na>',
  'none',
  '\\n',
  '.',
  '-',
  '--',
  '---',
  '–',
  '—',
];

const WORDS: ReadonlyMap<string, number> = new Map([
  ...MISSING.map((word): [string, number] => [word, NaN]),
  ['inf', Infinity],
  ['+inf', Infinity],
  ['-inf', -Infinity],
  ['true', 1],
  ['false', 0],
]);

/** Powers of ten. */
const UNITS: Readonly<Record<string, number>> = {
  '%': -2,
  k: 3,
  m: 6,
  mio: 6,
  b: 9,
  bn: 9,
  mrd: 9,
  t: 12,
  万: 4,
  萬: 4,
  亿: 8,
  億: 8,
  万亿: 12,
};
const CURRENCY = String.raw`(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|CNY|元)`;
const DRESSED = new RegExp(
  String.raw`^(?<sign>[-+−]?)\s*(?:${CURRENCY}\s*(?<signAfter>[-−]?))?(?<digits>[\d.,](?:[\d.,'’\s]*[\d.,])?)(?:[eE](?<exponent>[-+]?\d+))?` +
    String.raw`\s*(?<unit>${Object.keys(UNITS).join('|')})?\s*${CURRENCY}?$`,
  'iu',
);
/** Thousands in threes, or in India in twos before the last three. */
const grouped = (marks: string, decimal: string): RegExp =>
  new RegExp(String.raw`^(\d*|[1-9]\d{0,2}([${marks}'’\s])(?:(?:\d{3}\2)*|(?:\d\d\2)+)\d{3})(?:[${decimal}](\d*))?$`);
const DIGITS = { '.': grouped(',', '.'), ',': grouped('.', ',') };

function parseDressed(text: string, mark: DecimalMark): number | undefined {
  const inBrackets = text[0] === '(' && text.endsWith(')');
  const parts = text.length < 100 ? DRESSED.exec(inBrackets ? text.slice(1, -1) : text)?.groups : undefined;
  const digits = parts && DIGITS[mark].exec(parts.digits);
  if (!digits || !/\d/.test(digits[0])) return undefined;
  const isNegative = inBrackets || /[-−]/.test(parts.sign + (parts.signAfter ?? ''));
  // The unit goes into the exponent, since a product would round twice.
  const exponent = Number(parts.exponent ?? 0) + (UNITS[parts.unit?.toLowerCase()] ?? 0);
  return Number(`${isNegative ? '-' : ''}0${digits[1].replace(/\D/g, '')}.${digits[3] ?? ''}0e${exponent}`);
}

/** The number in a cell: NaN if it is marked as missing, undefined if it is other text. */
export function parseNumber(text: string, mark: DecimalMark = '.'): number | undefined {
  const trimmed = text.trim();
  const value = mark === '.' ? Number(trimmed) : trimmed.includes('.') ? NaN : Number(trimmed.replace(',', '.'));
  if (trimmed === '' || Number.isNaN(value)) return WORDS.get(trimmed.toLowerCase()) ?? parseDressed(trimmed, mark);
  // Number() also takes 0x1F, 0o17 and 0b11, which in a table are names.
  return trimmed[0] === '0' && /^0[xob]/i.test(trimmed) ? undefined : value;
}

const PLAIN = /^-?\d+(\.\d+)?$/;
/** A column of dates or symbols is much the same in every file. */
const isOtherNumber = remembering((text) => DECIMAL_MARKS.some((mark) => parseNumber(text, mark) !== undefined));

export function looksLikeNumber(text: string): boolean {
  return PLAIN.test(text) || isOtherNumber(text);
}

/** Plain numbers whose point cannot mark thousands. */
const NEEDS_POINT = /^-?\d+\.(\d\d?|\d{4,})$/;

/** How one file writes its numbers. 1,234 alone can be read in two ways, so the file's other cells decide. */
export class NumberStyle {
  mark: DecimalMark | undefined;
  readonly pointIsUsual: boolean;

  /** Where `pointIsUsual`, 1.234 has a decimal point unless other cells say otherwise. */
  constructor(mark: DecimalMark | undefined, pointIsUsual: boolean) {
    this.mark = mark;
    this.pointIsUsual = pointIsUsual;
  }

  /** Takes the mark that most of these cells need, if it is still open. */
  learn(cells: Iterable<string>): void {
    if (this.mark) return;
    let lead = 0;
    for (const text of cells) {
      if (NEEDS_POINT.test(text)) lead++;
      else if (/[.,]/.test(text))
        lead += Number(parseNumber(text, ',') === undefined) - Number(parseNumber(text, '.') === undefined);
      if (Math.abs(lead) > 20) break;
    }
    if (lead !== 0) this.mark = lead > 0 ? '.' : ',';
  }

  parse(text: string): number | undefined {
    if (this.mark) return parseNumber(text, this.mark);
    const [withPoint, withComma] = DECIMAL_MARKS.map((mark) => parseNumber(text, mark));
    if (Object.is(withPoint, withComma)) return withPoint;
    if (withComma === undefined || (this.pointIsUsual && !text.includes(','))) this.mark = '.';
    else if (withPoint === undefined) this.mark = ',';
    return this.mark && parseNumber(text, this.mark);
  }

  /** The cause and the cure for text that `parse` refuses, worded to follow the quoted text. */
  explain(text: string): string {
    if (!looksLikeNumber(text))
      return 'is not a number; write a number, leave the cell empty if it is missing, or list such codes with --missing';
    if (!this.mark) return 'may have a decimal mark or a thousands mark; give the decimal mark with --decimal';
    return `does not fit the decimal ${this.mark === '.' ? 'point' : 'comma'} of the other cells; correct it, or give --decimal`;
  }
}
