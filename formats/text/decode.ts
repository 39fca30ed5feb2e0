import { isAscii, isUtf8 as isValidUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { TextDecoder } from 'node:util';
import { native } from '../../runtime/addon.js';
import { invalidArgument } from '../../runtime/arguments.js';
import { isKnownName } from '../rows/names.js';

interface Decoder {
  write(bytes: Uint8Array): string;
  end(): string | undefined;
}

/** Most files are UTF-8, so the tables of the others load when one is met. */
const codePages = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

const [NEWLINE, RETURN] = ['\n', '\r'].map((character) => character.charCodeAt(0));
const CODE_PAGES = ['gb18030', 'big5', 'shift_jis', 'euc-kr', 'windows-1251', 'windows-1252'];

export function checkEncoding(encoding: unknown): void {
  if (typeof encoding === 'string' && codePages().encodingExists(encoding)) return;
  throw invalidArgument('The encoding', 'a name such as utf-8, gbk or windows-1250', encoding);
}

/** Without a mark, UTF-16 shows itself by the zero halves of its digits and separators. */
function utf16In(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, 400);
  if (!sample.includes(0)) return undefined;
  const zeros = [0, 1].map((half) => sample.filter((byte, at) => byte === 0 && at % 2 === half).length);
  return Math.abs(zeros[0] - zeros[1]) * 8 <= sample.length ? undefined : zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** The code page in which the most column names are known, if they differ. */
function codePageByNames(bytes: Uint8Array): string | undefined {
  const head = Buffer.from(bytes.subarray(0, 4096));
  const known = CODE_PAGES.map(
    (page) =>
      codePages()
        .decode(head, page)
        .split(/[,;|\s"]+/)
        .filter(isKnownName).length,
  );
  return Math.max(...known) > Math.min(...known) ? CODE_PAGES[known.indexOf(Math.max(...known))] : undefined;
}

function codePageByLook(bytes: Uint8Array): string {
  const runs =
    Buffer.from(bytes)
      .toString('latin1')
      .match(/[\x80-\xff]+/g) ?? [];
  const share = (pattern: RegExp): number => runs.filter((run) => pattern.test(run)).length / runs.length;
  if (share(/^([\xa1-\xf7][\xa1-\xfe])+$/) > 0.8) return 'gb18030';
  return share(/^[\xc0-\xff]{3,}$/) > 0.5 ? 'windows-1251' : 'windows-1252';
}

function isUtf8(bytes: Uint8Array): boolean {
  const text = new TextDecoder().decode(bytes, { stream: true });
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  // A few bad bytes among many good characters are damage, not another encoding.
  return (bytes[0] === 0xef && bytes[1] === 0xbb) || count(/\ufffd/g) * 4 <= count(/[\u0080-\ufffc]/g);
}

function decoderFor(encoding: string): Decoder {
  if (!/^utf-(8|16[lb]e)$/.test(encoding)) return codePages().getDecoder(encoding as 'gbk') as Decoder;
  const decoder = new TextDecoder(encoding);
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

/**
 * Turns a file's bytes into text, piece by piece. The byte-order mark is dropped and every line break becomes "\n". Bad
 * bytes become U+FFFD: they are harmless in a column that nobody wants.
 */
export class TextReader {
  /** Undefined while all is ASCII, which every candidate but UTF-16 spells alike. */
  encoding: string | undefined;
  /** Whether only the look of the bytes chose it. */
  isGuess = false;
  private decoder: Decoder | undefined;
  private isStarted = false;
  private afterReturn = false;

  constructor(encoding?: string) {
    this.encoding = encoding;
  }

  read(bytes: Uint8Array): string {
    if (!this.isStarted) this.encoding ??= utf16In(bytes);
    this.isStarted = true;
    if (!this.encoding && !isAscii(bytes)) {
      const certain = isUtf8(bytes) ? 'utf-8' : codePageByNames(bytes);
      this.isGuess = certain === undefined;
      this.encoding = certain ?? codePageByLook(bytes);
    }
    if (this.encoding) this.decoder ??= decoderFor(this.encoding);
    const text =
      this.decoder?.write(bytes) ?? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
    // "\r\n" can straddle two pieces.
    const rest = this.afterReturn && text[0] === '\n' ? text.slice(1) : text;
    this.afterReturn = text.endsWith('\r');
    return rest.includes('\r') ? rest.replace(/\r\n?/g, '\n') : rest;
  }

  /** The same text, but as bytes while all is ASCII. It needs the addon. */
  readKeepingAscii(bytes: Uint8Array): string | Buffer {
    if (this.encoding || (!this.isStarted && utf16In(bytes)) || !isAscii(bytes)) return this.read(bytes);
    this.isStarted = true;
    const skipped = Number(this.afterReturn && bytes[0] === NEWLINE);
    this.afterReturn = bytes.at(-1) === RETURN;
    const rest = Buffer.from(bytes.buffer, bytes.byteOffset + skipped, bytes.length - skipped);
    if (!rest.includes(RETURN)) return rest;
    const copy = Buffer.from(rest);
    return copy.subarray(
      0,
      native((addon) => addon.unifyLineBreaks(copy)),
    );
  }

  end(): string {
    return this.decoder?.end() ?? '';
  }
}

/** A small file's text, by the same rules. `encoding` may be meant for another file, so it yields to Unicode. */
export function decodeBytes(bytes: Uint8Array, encoding?: string): { text: string; guess?: string } {
  const isUtf16 = utf16In(bytes) !== undefined;
  const reader = new TextReader(isUtf16 || isValidUtf8(bytes) ? undefined : encoding);
  // The line break ends a character that is only begun, which would otherwise pass for UTF-8 cut short.
  const text = isUtf16
    ? reader.read(bytes) + reader.end()
    : reader.read(Buffer.concat([bytes, Buffer.from('\n')])).replace(/\n$/, '');
  return { text, guess: reader.isGuess ? reader.encoding : undefined };
}

export const decodeText = (bytes: Uint8Array): string => decodeBytes(bytes).text;
