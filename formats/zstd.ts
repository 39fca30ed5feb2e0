import { ZSTDDecoder } from 'zstddec';

// The reference decoder, as WebAssembly, is several times as fast as one in JavaScript.
const decoder = new ZSTDDecoder();
await decoder.init();

export function unpackZstd(packed: Uint8Array, size: number): Uint8Array {
  const bytes = size === 0 ? new Uint8Array() : decoder.decode(packed, size);
  if (bytes.length !== size) throw new Error('a compressed part has the wrong length');
  return bytes;
}
