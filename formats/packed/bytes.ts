import { DataFile, MAX_HELD_BYTES, MIB } from '../data-file.js';
import { tooLarge } from '../errors.js';

/** Bytes that can be read in order any number of times: a file, or what is packed in one. */
export interface ByteSource {
  readonly path: string;
  /** Each piece comes with the share of the whole that has been read. */
  pieces(pieceBytes: number): AsyncGenerator<[bytes: Uint8Array, done: number]>;
}

/** Prices pack to a tenth or so. */
const MAX_RATIO = 1000;
const FREE_BYTES = 64 * MIB;

export function checkRatio({ path, size }: DataFile, unpacked: number): void {
  if (unpacked > FREE_BYTES + MAX_RATIO * size)
    throw tooLarge(path, `it unpacks to over ${MAX_RATIO} times its size; if it is what you expect, unpack it first`);
}

/** All the bytes, or undefined if there are more than `limit`. */
export async function gather(source: ByteSource, limit: number): Promise<Buffer | undefined> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const [bytes] of source.pieces(MIB)) {
    size += bytes.length;
    if (size > limit) return undefined;
    pieces.push(bytes);
  }
  return Buffer.concat(pieces);
}

/** For the formats that are not read in order. */
export async function hold(source: ByteSource): Promise<DataFile> {
  if (source instanceof DataFile && !source.startsWith('\x1f\x8b')) return source;
  const bytes = await gather(source, MAX_HELD_BYTES);
  if (bytes) return DataFile.of(source.path, bytes);
  throw tooLarge(
    source.path,
    `it unpacks to over ${MAX_HELD_BYTES / MIB} MiB, which would be held in memory; unpack it first`,
  );
}

/** The first bytes, as Latin-1. */
export async function markOf(source: ByteSource): Promise<string> {
  let mark = '';
  for await (const [bytes] of source.pieces(4096)) {
    mark += Buffer.from(bytes.subarray(0, 512)).toString('latin1');
    if (mark.length >= 512) break;
  }
  return mark;
}
