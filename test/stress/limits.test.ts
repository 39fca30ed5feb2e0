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
