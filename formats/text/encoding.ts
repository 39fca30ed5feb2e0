// Which encoding a file's bytes are in.

import { createRequire } from 'node:module';
import { invalidArgument } from '../../runtime/arguments.js';
import { isKnownName } from '../rows/names.js';
import { remembering } from './remember.js';

/** Most files are UTF-8, so these load when another is met. */
export const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');
const chardet = (): typeof import('chardet') => createRequire(import.meta.url)('chardet');

/** Stands for an encoding that cannot be told. Every other byte becomes U+FFFD, which is an error where it is used. */
export const UNKNOWN_ENCODING = 'ascii';

/** The code pages that tables are saved in, under chardet's names, which do not tell ISO's from Windows' own. */
const CODE_PAGES: Readonly<Record<string, readonly string[]>> = {
  GB18030: ['gb18030'],
  Big5: ['big5'],
  Shift_JIS: ['shift_jis'],
  'EUC-KR': ['euc-kr'],
  'ISO-8859-1': ['windows-1252'],
  'ISO-8859-2': ['windows-1250', 'iso-8859-2'],
  'ISO-8859-9': ['windows-1254'],
  'windows-1254': ['windows-1254'],
  'windows-1250': ['windows-1250'],
  'windows-1251': ['windows-1251'],
  'windows-1252': ['windows-1252'],
};
/** chardet gives this to an encoding in which the bytes are merely valid. */
const NO_CONFIDENCE = 10;
const LEAST_LEAD = 1.3;
/** chardet does not judge a few characters, so a shorter sample is repeated. */
const SAMPLE_BYTES = 200;
const MAX_WORDS = 400;
/** With fewer, chardet takes one code page for another in some files of a hundred. */
const SURE_WORDS = 8;
const LATIN_PAGES = ['windows-1250', 'windows-1252', 'windows-1254'];

export function checkEncoding(encoding: unknown): void {
  if (typeof encoding === 'string' && iconv().encodingExists(encoding)) return;
  throw invalidArgument('The encoding', 'a name such as utf-8, gbk or windows-1250', encoding);
}

/** The code page of some words, given as Latin-1, unless another that reads them otherwise is nearly as likely. */
const codePageOf = remembering((words) => {
  const sample = Buffer.from(words.repeat(Math.ceil(SAMPLE_BYTES / words.length)), 'latin1');
  const matches = chardet().analyse(sample);
  const [best, ...others] = matches.flatMap(({ name, confidence }) =>
    (CODE_PAGES[name] ?? []).map((page) => ({ page, confidence, text: iconv().decode(sample, page) })),
  );
  const rival = others.find(({ text }) => text !== best.text)?.confidence ?? 0;
  return best?.confidence > Math.max(NO_CONFIDENCE, LEAST_LEAD * rival, matches[0]?.confidence / 2)
    ? best.page
    : UNKNOWN_ENCODING;
});

/** The bytes may end within a character. */
export function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: true });
    return true;
  } catch {
    return false;
  }
}

/** What a file's first bytes state: a byte-order mark, or the zeros of UTF-16, whose order iconv-lite finds. */
export function markedEncoding(start: Uint8Array): string | undefined {
  if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) return 'utf-8';
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le';
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be';
  return start.subarray(0, 64).filter((byte) => byte === 0).length > 2 ? 'utf-16' : undefined;
}

export interface Detected {
  readonly encoding: string;
  /** It will do to tell labels apart, but not for text that is passed on, such as a symbol. */
  readonly isUnsure?: boolean;
}

/** A few words bear a code page out if one is a column's name in it, or if they are mostly ASCII and no Latin page differs. */
function isBorneOut(words: readonly string[], page: string): boolean {
  const bytes = Buffer.from(words.join(' '), 'latin1');
  const text = iconv().decode(bytes, page);
  if (text.split(/[^\p{L}]+/u).some((word) => /[^ -~]/.test(word) && isKnownName(word))) return true;
  const isMostlyAscii = bytes.filter((byte) => byte > 127).length * 3 < bytes.length && /^[\p{L} -~]*$/u.test(text);
  return isMostlyAscii && LATIN_PAGES.every((each) => iconv().decode(bytes, each) === text);
}

export function detectEncoding(bytes: Uint8Array): Detected {
  if (isUtf8(bytes)) return { encoding: 'utf-8' };
  // Digits and English names would outweigh the few words that tell.
  const all = Buffer.from(bytes)
    .toString('latin1')
    .split(/[^@-\xff]+/)
    .filter((word) => /[\x80-\xff]/.test(word));
  const words = [...new Set(all)].filter(({ length }) => length > 1).slice(0, MAX_WORDS);
  // A byte that stands alone is mostly a sign, such as € or a no-break space.
  if (words.length === 0) return { encoding: 'windows-1252', isUnsure: true };
  const encoding = codePageOf(`${words.join(' ')} `);
  return { encoding, isUnsure: words.length < SURE_WORDS && !isBorneOut(words, encoding) };
}
