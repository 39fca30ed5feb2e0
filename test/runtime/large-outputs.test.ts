import * as f from 'factorc';
import { expect, test } from 'vitest';
import { runnableIsas } from '../support/panels.js';

const OUTPUTS = 8;
/** The engine writes more than this past the cache. */
const LARGEST_CACHED = 64e6;
/** Rows shorter than a cache line, and ending at each kind of place in a line, a block and a thread's share. */
const STOCKS = [3, 8, 16, 23, 32, 47, 1203];
const GUARD = 32;

const x = f.Input('x');
// The first output is read again, so its column keeps every block. The last is x itself.
const values = Array.from({ length: OUTPUTS - 1 }, (_, index) => x.add(index + 1));
const graph = new f.Builder()
  .add(
    ...[...values, f.BackRef(values[0], 1).sub(f.Delta(x, 1).neg()).sub(1)].map((value, index) =>
      f.Output(value, `x${index}`),
    ),
  )
  .build();

function firstWrongCell(array, expected) {
  for (let cell = 0; cell < array.length; cell++) if (!Object.is(array[cell], expected(cell))) return cell;
  return undefined;
}

test.each([
  ['float32', 'compile', 0],
  ['float64', 'compile', 1],
  ['float32', 'interpret', 2],
  ['float64', 'interpret', 0],
])('%s outputs too large for the cache are right wherever they start (%s)', async (dtype, engine, isaIndex) => {
  const Values = dtype === 'float32' ? Float32Array : Float64Array;
  const module = await { compile: f.compile, interpret: f.interpret }[engine](graph, {
    dtype,
    isa: runnableIsas()[isaIndex],
  });
  const cells = LARGEST_CACHED / OUTPUTS / Values.BYTES_PER_ELEMENT;
  const source = new Values(cells + 2 * Math.max(...STOCKS)).map((_, cell) => cell);
  const memories = module.outputs.map(() => new Values(source.length + 3 * GUARD));
  for (const stocks of STOCKS) {
    const length = (Math.floor(cells / stocks) + 1) * stocks;
    const starts = memories.map((_, index) => GUARD + 3 * index);
    const arrays = memories.map((memory, index) => memory.fill(-1).subarray(starts[index], starts[index] + length));
    const outputs = Object.fromEntries(module.outputs.map((name, index) => [name, arrays[index]]));
    module.run({ x: source.subarray(0, length) }, { stocks, outputs });
    for (const [index, memory] of memories.entries()) {
      const inside = (cell) => (index < OUTPUTS - 1 ? cell + index + 1 : cell < stocks ? Number.NaN : cell);
      const expected = (at) => (at < starts[index] || at >= starts[index] + length ? -1 : inside(at - starts[index]));
      expect(firstWrongCell(memory, expected), `output ${index}, ${stocks} stocks`).toBeUndefined();
    }
  }
});
