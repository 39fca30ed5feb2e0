import { join } from 'node:path';
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import type { DataFile } from '../data-file.js';
import { asDamage, count, invalidData } from '../errors.js';
import { type ByteSource, checkRatio, tooLarge } from './bytes.js';

const MAX_MEMBERS = 200_000;
const PACKED_PIECE_BYTES = 1 << 16;
const [STORED, DEFLATED] = [0, 8];

export interface Member extends ByteSource {
  /** Its path within the archive. Nothing is ever written there. */
  readonly name: string;
  readonly size: number;
}

class FileReader extends yauzl.RandomAccessReader {
  private readonly file: DataFile;

  constructor(file: DataFile) {
    super();
    this.file = file;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    function* stored(file: DataFile): Generator<Buffer> {
      for (let at = start; at < end; at += PACKED_PIECE_BYTES)
        yield file.read(at, Math.min(PACKED_PIECE_BYTES, end - at));
    }
    return Readable.from(stored(this.file), { objectMode: false });
  }
}

function memberOf(zip: yauzl.ZipFile, entry: yauzl.Entry, archive: string): Member {
  const { fileName: name, uncompressedSize: size, compressionMethod } = entry;
  const path = join(archive, name);
  return {
    path,
    name,
    size,
    async *pieces() {
      if (entry.isEncrypted()) throw invalidData(path, 'it has a password; unpack it first');
      if (compressionMethod !== STORED && compressionMethod !== DEFLATED)
        throw invalidData(
          path,
          `it is packed by zip's method ${compressionMethod}, and not by Deflate; unpack it first`,
        );
      try {
        // The stream fails if it runs past the stated size, so that size can be trusted.
        const stream = await new Promise<Readable>((resolve, reject) =>
          zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
        );
        let [sum, done] = [0, 0];
        for await (const bytes of stream) {
          sum = crc32(bytes, sum);
          done += bytes.length;
          if (done === size && sum !== entry.crc32) throw new Error('its checksum is wrong');
          yield [bytes, done / size];
        }
      } catch (error) {
        throw asDamage(error, path, 'zip');
      }
    },
  };
}

/** The files in a zip archive, less those that macOS adds. */
export async function listZip(file: DataFile): Promise<Member[]> {
  const members: Member[] = [];
  await new Promise<void>((resolve, reject) =>
    yauzl.fromRandomAccessReader(new FileReader(file), file.size, { autoClose: false }, (error, zip) => {
      if (error) return reject(error);
      zip.on('error', reject).on('end', resolve);
      if (zip.entryCount > MAX_MEMBERS) {
        zip.close();
        return reject(tooLarge(file.path, `it holds over ${count(MAX_MEMBERS)} files; unpack it first`));
      }
      zip.on('entry', (entry: yauzl.Entry) => {
        if (!/\/$|(^|\/)(\.[^/.]|__MACOSX\/)/.test(entry.fileName)) members.push(memberOf(zip, entry, file.path));
      });
    }),
  ).catch((error) => {
    throw asDamage(error, file.path, 'zip');
  });
  checkRatio(
    file,
    members.reduce((sum, { size }) => sum + size, 0),
  );
  return members;
}
