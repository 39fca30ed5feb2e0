import { expect, test } from 'vitest';
import { type Panel, sliceRows } from '../../panel/panel.js';

const close = Float32Array.of(1, 2, 3, 4, 5, 6);
const panel: Panel = {
  times: Float64Array.of(10, 20, 30),
  symbols: ['A', 'B'],
  present: Uint8Array.of(1, 1, 0, 1, 1, 0),
  columns: new Map([['close', close]]),
};

test.each([
  [undefined, undefined, [10, 20, 30]],
  [20, 20, [20]],
  [11, undefined, [20, 30]],
  [undefined, 29, [10, 20]],
  [31, undefined, []],
  [30, 10, []],
])('slicing from %s to %s includes both ends', (start, end, times) => {
  const slice = sliceRows(panel, start, end);
  expect([...slice.times]).toEqual(times);
  expect(slice.present).toHaveLength(times.length * 2);
});

test('a slice is a view', () => {
  const values = sliceRows(panel, 20).columns.get('close');
  expect(values).toEqual(Float32Array.of(3, 4, 5, 6));
  expect(values?.buffer).toBe(close.buffer);
});
