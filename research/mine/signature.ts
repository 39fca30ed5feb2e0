// Factors that are alike have alike ICs from row to row. So a short digest of those tells how alike two are, at no cost.
import { Random } from '../random.js';

const LENGTH = 64;
const SCALE = 127;
const SIGNS = ((random) => Int8Array.from({ length: 4099 }, () => 2 * random.below(2) - 1))(new Random('signature'));

export function signatureOf(series: Float64Array, mean: number): Int8Array {
  const sums = new Float64Array(LENGTH);
  for (let row = 0; row < series.length; row++) sums[row % LENGTH] += SIGNS[row % SIGNS.length] * (series[row] - mean);
  const length = Math.sqrt(sums.reduce((total, sum) => total + sum * sum, 0));
  return new Int8Array(sums.map((sum) => Math.round((SCALE * sum) / length)));
}

/** About the size of the two factors' correlation. */
export function likenessOf(a: Int8Array, b: Int8Array): number {
  let sum = 0;
  for (let index = 0; index < LENGTH; index++) sum += a[index] * b[index];
  return Math.abs(sum) / SCALE ** 2;
}
