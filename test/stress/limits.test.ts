import * as f from 'factorc';
import { expect, test } from 'vitest';

/** Chains that differ only in `kinds` ways. */
function chains(outputs, length, kinds = outputs) {
  const builder = new f.Builder();
  for (let index = 0; index < outputs; index++) {
    let value = f.Input('x').add(index % kinds);
    for (let step = 0; step < length; step++) value = value.neg();
    builder.add(f.Output(value, `o${index}`));
  }
  return builder;
}

test.each([
  [1, 1_000_000],
  [10_000, 100],
])('%d outputs of %d nodes each are refused', (outputs, length) => {
  expect(() => chains(outputs, length).build()).toThrow('more than 1,000,000 nodes');
});

test('expressions of equal structure count once', () => {
  expect(chains(10_000, 100, 10).build().outputs).toHaveLength(10_000);
});

test('a chain 10,000 operators deep compiles and runs', async () => {
  let expr = f.Input('x');
  for (let depth = 0; depth < 10_000; depth++)
    expr = depth % 1000 === 500 ? f.WindowedMax(expr, 2, { minPeriods: 1 }) : expr.add(1);
  const graph = new f.Builder().add(f.Output(expr, 'o0')).build();
  expect(String(graph).split('\n')).toHaveLength(10_002);
  expect([...(await f.compile(graph)).run({ x: Float32Array.of(5, 6) }, { stocks: 2 }).o0]).toEqual([9995, 9996]);
});
