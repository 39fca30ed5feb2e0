import fc from 'fast-check';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { expect, test } from 'vitest';
import { varInt } from '../../formats/parquet/headers.js';
import { isOneRunOfOnes, readerOf, readRuns } from '../../formats/parquet/runs.js';

function outcome(read: () => Int32Array): string {
  try {
    return read().join();
  } catch (error) {
    return String(error);
  }
}

test("Parquet's runs read as hyparquet reads them, also when they are cut short", () => {
  const bytesOf = (length: number) => fc.array(fc.nat(255), { minLength: length, maxLength: length });
  const pages = fc.integer({ min: 1, max: 32 }).chain((width) => {
    const repeated = fc
      .tuple(fc.nat(100), bytesOf(Math.ceil(width / 8)))
      .map(([n, value]) => [...varInt(2 * n), ...value]);
    const packed = fc.integer({ min: 1, max: 4 }).chain((n) => bytesOf(n * width).map((bits) => [2 * n + 1, ...bits]));
    return fc.tuple(fc.constant(width), fc.array(fc.oneof(repeated, packed)), fc.nat(150), fc.nat(2));
  });
  const agrees = fc.property(pages, ([width, runs, count, cut]) => {
    const bytes = Uint8Array.from(runs.flat().slice(0, -cut || undefined));
    const plainly = (): Int32Array => {
      const values = new Int32Array(count);
      readRleBitPackedHybrid(readerOf(bytes), width, values, bytes.length);
      return values;
    };
    expect(outcome(() => readRuns(bytes, width, count))).toBe(outcome(plainly));
  });
  fc.assert(agrees, { seed: 1, numRuns: 500 });
});

test('only a run of ones over every row says that none is missing', () => {
  const levels = [[200, 1, 1], [200, 1, 0], [198, 1, 1, 2, 0], [201, 1, 1], [200, 1], []];
  expect(levels.filter((bytes) => isOneRunOfOnes(Uint8Array.from(bytes), 100))).toEqual([[200, 1, 1]]);
});
