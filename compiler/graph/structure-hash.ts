import type { Attributes } from './node.js';

const NUMBER = new Float64Array(1);
const WORDS = new Int32Array(NUMBER.buffer);

/** 52 bits, so that a million hashes seldom meet. */
function mix(hash: number, value: number | undefined): number {
  // NaN has many patterns of bits.
  NUMBER[0] = value || 0;
  const low = Math.imul(hash ^ WORDS[0], 0x9e3779b1) + WORDS[1];
  const high = Math.imul((hash / 2 ** 32) ^ WORDS[1] ^ low ^ (low >>> 15), 0x85ebca6b);
  return (high >>> 12) * 2 ** 32 + ((low ^ (low >>> 13) ^ high) >>> 0);
}

/** Equal for expressions of equal structure, and seldom for others. */
export function structureHash(
  operator: string,
  operands: readonly { readonly hash: number }[],
  { name = '', value, lag, window, parameter }: Attributes,
): number {
  let word = 0;
  for (const text of [operator, name])
    for (let index = 0; index < text.length; index++) word = Math.imul(word ^ text.charCodeAt(index), 0x01000193);
  let hash = mix(mix(word >>> 0, value ?? lag ?? window), parameter);
  for (const operand of operands) hash = mix(hash, operand.hash);
  return hash;
}
