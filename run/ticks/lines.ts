import { FactorcError } from '../../runtime/errors.js';

const NEWLINE = 0x0a;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

export interface Line {
  /** From 1. */
  readonly number: number;
  /** Absent if the line was too long to keep. */
  readonly bytes: Buffer | undefined;
}

function isBlank(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0x20 || byte === 0x09 || byte === 0x0d);
}

/** The lines of a byte stream that are not blank. It holds at most `maxBytes` of one, however long that is. */
export async function* readLines(chunks: AsyncIterable<Buffer>, maxBytes: number): AsyncGenerator<Line> {
  let pieces: Buffer[] = [];
  let length = 0;
  let number = 0;
  const add = (piece: Buffer): void => {
    length += piece.length;
    if (length > maxBytes) pieces = [];
    else pieces.push(piece);
  };
  function* finish(): Generator<Line> {
    let bytes = length > maxBytes ? undefined : pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    // Files that are joined together may each start with a mark.
    if (bytes?.[0] === BYTE_ORDER_MARK[0] && BYTE_ORDER_MARK.equals(bytes.subarray(0, 3))) bytes = bytes.subarray(3);
    [pieces, length] = [[], 0];
    number++;
    if (!bytes || !isBlank(bytes)) yield { number, bytes };
  }

  for await (const chunk of chunks) {
    if (number + length === 0 && (chunk[0] >= 0xfe || (chunk.length > 1 && chunk.subarray(0, 2).includes(0))))
      throw new FactorcError('INVALID_DATA', 'The input is UTF-16. Send the ticks as UTF-8.');
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; start = end + 1, end = chunk.indexOf(NEWLINE, start)) {
      add(chunk.subarray(start, end));
      yield* finish();
    }
    if (start < chunk.length) add(chunk.subarray(start));
  }
  yield* finish();
}
