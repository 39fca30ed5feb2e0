import { expect, test } from 'vitest';
import { fixed, percent } from '../../cli/ranking.js';

test('a figure that rounds to zero has no sign', () => {
  expect([fixed(-0.04, 1), fixed(-0.06, 1), fixed(null, 1), percent(-0.001, 0)]).toEqual(['0.0', '-0.1', '-', '0%']);
});
