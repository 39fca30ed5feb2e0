import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';

const PIECE_BYTES = 1 << 18;

/**
 * A file's text in pieces, so that it may be longer than a string can be. The byte-order mark is dropped and every
 * line break becomes "\n". Bad bytes become U+FFFD: they are harmless in a column that nobody wants.
 */
export async function* decodeFile(path: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let afterReturn = false;
  for await (const bytes of createReadStream(path, { highWaterMark: PIECE_BYTES })) {
    decoder ??= new TextDecoder(detectEncoding(bytes));
    const text = decoder.decode(bytes, { stream: true });
    // "\r\n" can straddle two pieces.
    yield (afterReturn && text[0] === '\n' ? text.slice(1) : text).replace(/\r\n?/g, '\n');
    afterReturn = text.endsWith('\r');
  }
  yield decoder?.decode() ?? '';
}

/** A small file's text, by the same rules. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}

/** Without a mark, UTF-16 shows itself by the zero half of its first letter. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
