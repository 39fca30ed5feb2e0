import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tryUnpackZstd } from '../../../panel/formats/native-zstd.js';
import { unpackPage } from '../../../panel/formats/parquet/codecs.js';
import { unpackZstd } from '../../../panel/formats/zstd.js';

// Made by the zstd program, with --no-check. Each name ends in the unpacked size.
const FOLDER = new URL('../../fixtures/zstd/', import.meta.url);
const frames = readdirSync(FOLDER).map((name) => ({
  name,
  frame: readFileSync(new URL(name, FOLDER)),
  size: Number(/\d+/.exec(name)),
}));

test.each(frames)('the addon unpacks $name as the reference does, or declines it if damaged', ({ frame, size }) => {
  expect(Buffer.compare(tryUnpackZstd(frame, size) ?? Buffer.of(), unpackZstd(frame, size))).toBe(0);
  const place = fc.oneof(fc.nat(Math.min(frame.length - 1, 100)), fc.nat(frame.length - 1));
  const flips = fc.noBias(fc.array(fc.tuple(place, fc.nat(7)), { minLength: 1, maxLength: 2 }));
  const agrees = fc.property(flips, (changes) => {
    const damaged = Uint8Array.from(frame);
    for (const [at, bit] of changes) damaged[at] ^= 1 << bit;
    const unpacked = tryUnpackZstd(damaged, size);
    return !unpacked || Buffer.compare(unpacked, unpackZstd(damaged, size)) === 0;
  });
  fc.assert(agrees, { seed: 1, numRuns: 300 });
});

test('what the addon declines goes to the reference', async () => {
  const [{ frame, size }] = frames;
  const twice = Buffer.concat([frame, frame]);
  const unpack = (length: number) => unpackPage(twice, length, 'ZSTD', (bytes) => new Uint8Array(bytes));
  expect(tryUnpackZstd(twice, 2 * size)).toBeUndefined();
  expect((await unpack(2 * size)).subarray(size)).toEqual(unpackZstd(frame, size));
  await expect(unpack(2 * size + 1)).rejects.toThrow('a compressed part has the wrong length');
});
