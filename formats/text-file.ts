import { closeSync, openSync, readSync } from 'node:fs';
import { FactorcError } from '../runtime/errors.js';
import { asIoError, invalidData, isSystemError } from './errors.js';
import { decodeText } from './text/decode.js';

const MAX_BYTES = 32 * 2 ** 20;
const PIECE_BYTES = 1 << 16;
const WAIT_MILLISECONDS = 5;

/** A pipe that another process made non-blocking has nothing to give while its writer is slow. */
function readWaiting(descriptor: number, piece: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, piece);
    } catch (error) {
      if (!isSystemError(error) || error.code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, WAIT_MILLISECONDS);
    }
  }
}

function readAll(descriptor: number, name: string): Buffer {
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  const pieces: Buffer[] = [];
  for (let size = 0; size <= MAX_BYTES; ) {
    const length = readWaiting(descriptor, piece);
    if (length === 0) return Buffer.concat(pieces);
    pieces.push(Buffer.from(piece.subarray(0, length)));
    size += length;
  }
  throw new FactorcError('LIMIT_EXCEEDED', `${name} is longer than ${MAX_BYTES / 2 ** 20} MiB. Split it.`);
}

/** A list that a user wrote, such as of factors or symbols. "-" is stdin. */
export function readTextFile(path: string): string {
  const isStdin = path === '-' || path === '/dev/stdin';
  const name = isStdin ? 'stdin' : path;
  let descriptor = 0;
  try {
    if (!isStdin) descriptor = openSync(path, 'r');
    const text = decodeText(readAll(descriptor, name));
    // A comment may be in any encoding.
    const line = text.split('\n').findIndex((each) => each.split(/#|\/\//, 1)[0].includes('\ufffd'));
    if (line >= 0) throw invalidData(`${name}:${line + 1}`, 'the text is in an unknown encoding; save it as UTF-8');
    return text;
  } catch (error) {
    throw asIoError(error, 'read', name);
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
  }
}
