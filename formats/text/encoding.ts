// Which encoding a file's bytes are in.

import { createRequire } from 'node:module';
import { invalidArgument } from '../../runtime/arguments.js';
import { remembering } from './remember.js';

/** Most files are UTF-8, so these load when another is met. */
export const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');
const chardet = (): typeof import('chardet') => createRequire(import.meta.url)('chardet');

/** Stands for an encoding that cannot be told. Every other byte becomes U+FFFD, which is an error where it is used. */
export const UNKNOWN_ENCODING = 'ascii';

/** chardet's names of the code pages that tables are saved in. Of two that are as likely, the earlier is taken. */
const CODE_PAGES: Readonly<Record<string, string>> = {
  GB18030: 'gb18030',
  Big5: 'big5',
  Shift_JIS: 'shift_jis',
  'EUC-KR': 'euc-kr',
  'windows-1252': 'windows-1252',
  'ISO-8859-1': 'windows-1252',
  'windows-1250': 'windows-1250',
  'ISO-8859-2': 'windows-1250',
  'windows-1251': 'windows-1251',
  'windows-1254': 'windows-1254',
  'ISO-8859-9': 'windows-1254',
};
/** chardet gives this to an encoding in which the bytes are merely valid. */
const NO_CONFIDENCE = 10;
/** chardet does not judge a few characters, so a shorter sample is repeated. */
const SAMPLE_BYTES = 200;
const MAX_WORDS = 400;

export function checkEncoding(encoding: unknown): void {
  if (typeof encoding === 'string' && iconv().encodingExists(encoding)) return;
  throw invalidArgument('The encoding', 'a name such as utf-8, gbk or windows-1250', encoding);
}

/** `words` are bytes, as Latin-1. */
const codePageOf = remembering((words) => {
  const matches = chardet().analyse(Buffer.from(words.repeat(Math.ceil(SAMPLE_BYTES / words.length)), 'latin1'));
  const [best] = Object.keys(CODE_PAGES)
    .flatMap((page) => matches.filter(({ name, confidence }) => name === page && confidence > NO_CONFIDENCE))
    .sort((a, b) => b.confidence - a.confidence);
  if (best) return CODE_PAGES[best.name];
  // Bytes that stand alone among ASCII are mostly accents, or signs such as €.
  return /[\x80-\xff]{2}/.test(words) ? UNKNOWN_ENCODING : 'windows-1252';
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

export function detectEncoding(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return 'utf-8';
  // Digits and English names would outweigh the few words that tell.
  const words = Buffer.from(bytes)
    .toString('latin1')
    .split(/[^@-\xff]+/)
    .filter((word) => word.length > 1 && /[\x80-\xff]/.test(word));
  return codePageOf(`${[...new Set(words)].slice(0, MAX_WORDS).join(' ')} `);
}

/** The notice for names that are passed on in a code page that nothing stated. */
export const describeGuess = (encoding: string): string =>
  `its encoding is guessed to be ${encoding}; if names look wrong, give --encoding`;
