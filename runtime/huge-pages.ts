import { native } from './addon.js';
import { allocate } from './batch.js';
import { ARRAY_TYPES, type Dtype, type FloatArray } from './types.js';

const HUGE_PAGE = 2 ** 21;
const LINE = 64;
/** Well within the longest array of any Node. */
const MOST_SHARED_BYTES = 2 ** 30;

/** Zeros that start on a page. Huge pages spare a fault for every 4 KB, which costs more than filling them. */
export function allocatePages(bytes: number): Uint8Array {
  const padded = new Uint8Array(allocate('float64', Math.ceil((bytes + HUGE_PAGE) / 8)).buffer);
  const start = native((addon) => addon.useHugePages(padded));
  return padded.subarray(start, start + bytes);
}

/** Equally long arrays, which share their pages if they fill a few. */
export function allocateTogether(dtype: Dtype, count: number, length: number): FloatArray[] {
  const Values = ARRAY_TYPES[dtype];
  // An odd number of lines keeps the same cell of each array in a different cache set.
  const stride = (Math.ceil((length * Values.BYTES_PER_ELEMENT) / LINE) | 1) * LINE;
  if (count * stride < 2 * HUGE_PAGE || count * stride > MOST_SHARED_BYTES)
    return Array.from({ length: count }, () => allocate(dtype, length));
  const { buffer, byteOffset } = allocatePages(count * stride);
  return Array.from(
    { length: count },
    (_, index) => new Values(buffer as ArrayBuffer, byteOffset + index * stride, length),
  );
}
