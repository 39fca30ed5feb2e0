import { expect, test } from 'vitest';
import { NO_ATTRIBUTES } from '../../compiler/graph/node.js';
import { NodeList } from '../../compiler/graph/node-list.js';
import { operatorNamed } from '../../compiler/graph/operator.js';

const node = (attributes, operands = [], name = 'Constant') => ({ op: operatorNamed(name), operands, attributes });

const unlikeNodes = () => [
  ...[0, -0, Number.NaN, 1].flatMap((n) => [node({ value: n }), node({ parameter: n })]),
  ...[0, 1].flatMap((n) => [node({ lag: n }), node({ window: n }), node({ minPeriods: n })]),
  ...['a', 'b'].flatMap((text) => [node({ name: text }), node({ name: 'a', source: text })]),
  ...[{ algorithm: 'direct' }, { algorithm: 'split' }, { precise: true }, { precise: false }].map((each) => node(each)),
  ...[[], [0], [0, 1], [1, 0]].map((operands) => node({}, operands)),
  ...['Previous', 'Position'].map((name) => node({}, [], name)),
  ...[[0], [-0], [0, 0]].map((values) => node({ body: values.map((value) => node({ value })) })),
  ...Array.from({ length: 1000 }, (_, index) => node({ value: index + 2 })),
];

test('nodes are one if and only if their structure is equal, however the list has grown', () => {
  const list = new NodeList();
  const places = [...unlikeNodes().keys()];
  expect(unlikeNodes().map((each) => list.add(each))).toEqual(places);
  expect(unlikeNodes().map((each) => list.add(each))).toEqual(places);
  expect(list.add(node(NO_ATTRIBUTES, [0, 1]))).toBe(list.add(node({}, [0, 1])));
});
