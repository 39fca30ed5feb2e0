import * as f from 'factorc';
import { expect, test } from 'vitest';
import { SCALE } from '../../compiler/graph/derived-inputs.js';
import { bitDifferences, errorOf } from '../support/compare.js';
import { rowsOf, tickThrough } from '../support/streams.js';

const close = f.Input('close');
const graph = new f.Builder()
  .add(f.Output(f.WindowedAvg(close, 3), 'mean'), f.Output(f.ExpMovingAvg(close, 3), 'trend'))
  .build();
const plain = await f.interpret(graph, { layout: 'STREAM' });
const adjusted = await f.interpret(f.withAdjustment(graph), { layout: 'STREAM' });
// A splits in the last row but one.
const inputs = {
  close: Float32Array.of(10, 5, 11, 6, 12, 7, 13, 8, 7, 9, 8, 10),
  [SCALE]: Float32Array.of(1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 2, 1),
};

function snapshotOf(module, rows) {
  const stream = new f.StreamContext(undefined, module, ['A', 'B']);
  stream.warmUp(rowsOf(inputs, 2, 0, rows));
  return stream.serializeStates();
}

test.each([
  ['plain', plain, 4],
  ['adjusted', adjusted, 5],
])('a snapshot of the %s form goes on in the adjusted one', (_, module, rows) => {
  const stream = new f.StreamContext(undefined, adjusted, 2, snapshotOf(module, rows));
  expect(stream.serializeStates()).toEqual(snapshotOf(adjusted, rows));
  const expected = rowsOf(adjusted.run(inputs, { stocks: 2 }), 2, rows);
  expect(bitDifferences(tickThrough(stream, rowsOf(inputs, 2, rows)), expected)).toEqual([]);
});

test('a snapshot of the adjusted form is refused by the plain one', async () => {
  expect(await errorOf(() => new f.StreamContext(undefined, plain, 2, snapshotOf(adjusted, 5)))).toMatchObject({
    code: 'SNAPSHOT_MISMATCH',
    message: expect.stringMatching(/adjusted form/),
  });
});

test('a snapshot keeps the last scale even where no window needs it, and a new symbol has 1', async () => {
  const recursive = new f.Builder().add(f.Output(f.ExpMovingAvg(close, 3), 'trend')).build();
  const module = await f.interpret(f.withAdjustment(recursive), { layout: 'STREAM' });
  const stream = new f.StreamContext(undefined, module, ['B', 'new', 'A'], snapshotOf(module, 5));
  expect([...stream.latestScale(SCALE)]).toEqual([1, 1, 2]);
});
