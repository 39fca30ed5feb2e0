import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_NUMBER_LENGTH, writeFloat32, writeFloat64 } from '../../../panel/formats/csv/shortest.js';

function print(value: number, write = writeFloat32): string {
  const bytes = Buffer.alloc(MAX_NUMBER_LENGTH);
  return bytes.toString('latin1', 0, write(bytes, 0, value));
}

test.each(['0.1', '-1.5', '100', '0.000001', '1e-7', '16777216', '91973000', '1e+21', '3.4028235e+38', '1e-45', '-0'])(
  'a float32 read from %s is written the same',
  (text) => expect(print(Math.fround(Number(text)))).toBe(text),
);

test('missing is empty and infinities are words', () => {
  expect([NaN, Infinity, -Infinity].map((value) => print(value))).toEqual(['', 'inf', '-inf']);
});

test('the longest float64 fits', () => {
  expect(print(-0.0000012345678901234567, writeFloat64)).toBe('-0.0000012345678901234567');
});

test('a float32 reads back, and no shorter text would', () => {
  const fromBits = (bits: number): number => new Float32Array(Uint32Array.of(bits).buffer)[0];
  const powersOfTwo = Array.from({ length: 254 }, (_, field) => (field + 1) << 23);
  const edges = powersOfTwo.flatMap((bits) => [bits - 1, bits, bits + 1]);
  const random = fc.sample(fc.noBias(fc.integer({ min: 1, max: 0x7f7fffff })), { seed: 1, numRuns: 20_000 });
  const wrong = [...edges, ...random].map(fromBits).filter((value) => {
    const text = print(value);
    const digits = text.replace(/e.*|\./g, '').replace(/^0+|0+$/g, '').length;
    const shorterWorks = digits > 1 && Math.fround(Number(value.toPrecision(digits - 1))) === value;
    return Math.fround(Number(text)) !== value || text !== String(Number(text)) || shorterWorks;
  });
  expect(wrong).toEqual([]);
});
