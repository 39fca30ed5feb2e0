import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { asDamage, asIoError, invalidData, tooLarge } from './errors.js';

const identityOf = ({ ino, size, mtimeMs }: Stats): string => `${ino} ${size} ${mtimeMs}`;

export const HEAD_BYTES: number = 1 << 14;
/** A file's format and then its layout are told from its start, so that of the latest file is kept. */
let latestHead = new WeakMap<DataFile, Buffer>();

export const MIB: number = 2 ** 20;
/** The most that is held in memory of a file that cannot be read in place. */
export const MAX_HELD_BYTES: number = 1024 * MIB;

async function drain(path: string, pipe: Readable, limit: number): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of pipe) {
    size += piece.length;
    if (size > limit)
      throw tooLarge(path, `the pipe gives over ${limit / MIB} MiB, which would be held in memory; save it as a file`);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** A file that can be read more than once. It holds no descriptor, since a folder may have many thousands. */
export class DataFile {
  readonly path: string;
  readonly size: number;
  /** The file's identity, or for a pipe its bytes. */
  private readonly content: string | Buffer;

  private constructor(path: string, size: number, content: string | Buffer) {
    this.path = path;
    this.size = size;
    this.content = content;
  }

  static of(path: string, bytes: Buffer): DataFile {
    return new DataFile(path, bytes.length, bytes);
  }

  /** "-" is stdin. */
  static async open(path: string, maxPipeBytes: number = MAX_HELD_BYTES): Promise<DataFile> {
    try {
      const isStdin = path === '-' || path === '/dev/stdin';
      const stats = isStdin ? undefined : statSync(path);
      if (stats?.isFile()) return new DataFile(path, stats.size, identityOf(stats));
      if (stats?.isCharacterDevice()) throw invalidData(path, 'this is a device; name a file, a folder or a pipe');
      const name = isStdin ? 'stdin' : path;
      return DataFile.of(name, await drain(name, isStdin ? process.stdin : createReadStream(path), maxPipeBytes));
    } catch (error) {
      throw asIoError(error, 'read', path);
    }
  }

  /** Exactly these bytes, at the start of a buffer of their own so that any typed array can view them. */
  read(position: number, length: number): Buffer {
    if (!(position >= 0 && length >= 0 && position + length <= this.size))
      throw new RangeError('a part lies outside the file');
    const bytes = Buffer.allocUnsafeSlow(length);
    if (typeof this.content !== 'string') {
      this.content.copy(bytes, 0, position, position + length);
      return bytes;
    }
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, 'r');
      for (let done = 0, got = 1; done < length; done += got) {
        got = readSync(descriptor, bytes, done, Math.min(length - done, 2 ** 30), position + done);
        if (got === 0 || identityOf(fstatSync(descriptor)) !== this.content) {
          throw invalidData(this.path, 'the file changed while it was being read; run again when it is complete');
        }
      }
      return bytes;
    } catch (error) {
      throw asIoError(error, 'read', this.path);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  private head(): Buffer {
    const bytes = latestHead.get(this) ?? this.read(0, Math.min(HEAD_BYTES, this.size));
    latestHead = new WeakMap([[this, bytes]]);
    return bytes;
  }

  startsWith(mark: string): boolean {
    return this.size >= mark.length && this.read(0, mark.length).toString('latin1') === mark;
  }

  endsWith(mark: string): boolean {
    return this.size >= mark.length && this.read(this.size - mark.length, mark.length).toString('latin1') === mark;
  }

  /** The bytes in order, unpacked if they are gzip, each with the share of the file that has been read. */
  async *pieces(pieceBytes: number): AsyncGenerator<[bytes: Uint8Array, done: number]> {
    let position = 0;
    function* stored(file: DataFile): Generator<Buffer> {
      while (position < file.size) {
        const length = Math.min(pieceBytes, file.size - position);
        const bytes =
          position === 0 && pieceBytes <= HEAD_BYTES ? file.head().subarray(0, length) : file.read(position, length);
        position += bytes.length;
        yield bytes;
      }
    }
    const unpack = (): AsyncIterable<Buffer> =>
      pipeline(Readable.from(stored(this), { objectMode: false }), createGunzip({ chunkSize: pieceBytes }), () => {});
    try {
      for (const bytes of stored(this)) {
        if (position > bytes.length || bytes[0] !== 0x1f || bytes[1] !== 0x8b) yield [bytes, position / this.size];
        else {
          position = 0;
          for await (const unpacked of unpack()) yield [unpacked, position / this.size];
          return;
        }
      }
    } catch (error) {
      throw asDamage(error, this.path, 'gzip');
    }
  }
}
