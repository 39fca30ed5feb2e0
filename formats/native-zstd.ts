import { hasAddon, native } from '../runtime/addon.js';

/** By the system's libzstd, which is faster than `unpackZstd`. That must judge whatever this gives undefined for. */
export function tryUnpackZstd(
  packed: Uint8Array,
  size: number,
  allocate: (size: number) => Uint8Array = (length) => new Uint8Array(length),
): Uint8Array | undefined {
  if (!(size > 0 && hasAddon())) return undefined;
  const target = allocate(size);
  return native((addon) => addon.unpackZstd(packed, target)) ? target : undefined;
}
