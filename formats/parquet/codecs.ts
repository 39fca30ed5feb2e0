import { gunzipSync } from 'node:zlib';
import type { CompressionCodec, Compressors } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { tryUnpackZstd } from '../native-zstd.js';

/** Each is loaded when a page needs it, since that takes longer than reading a small file. */
async function unpackersFor(codec: CompressionCodec): Promise<Compressors> {
  if (codec === 'UNCOMPRESSED') return {};
  if (codec === 'GZIP') return { GZIP: (bytes, size) => gunzipSync(bytes, { maxOutputLength: Math.max(size, 1) }) };
  if (codec === 'ZSTD') return { ZSTD: (await import('../zstd.js')).unpackZstd };
  return (await import('hyparquet-compressors')).compressors;
}

const loaded = new Map<CompressionCodec, Compressors>();

/** The result may lie in what `allocate` gives. */
export async function unpackPage(
  bytes: Uint8Array,
  size: number,
  codec: CompressionCodec,
  allocate: (size: number) => Uint8Array,
): Promise<Uint8Array> {
  if (size === 0) return new Uint8Array();
  const unpacked = codec === 'ZSTD' && tryUnpackZstd(bytes, size, allocate);
  if (unpacked) return unpacked;
  if (!loaded.has(codec)) loaded.set(codec, await unpackersFor(codec));
  return decompressPage(bytes, size, codec, loaded.get(codec));
}
