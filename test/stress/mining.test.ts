import * as f from 'factorc';
import { expect, test } from 'vitest';
import { plantedMarket } from '../../bench/planted.js';

test.each([1, 5])('on noise at horizon %i, at most 3 of 20 searches are significant', async (horizon) => {
  const results = [];
  for (let seed = 1; seed <= 20; seed++) {
    const noise = await plantedMarket({ stocks: 40, rows: 500, seed: 100 * horizon + seed });
    results.push(await f.mine(noise, { seed, trials: 1400, horizons: [horizon] }));
  }
  // Each of them looks like a find on the rows that it was searched on.
  expect(Math.min(...results.map(({ train }) => train.tStat))).toBeGreaterThan(2);
  expect(results.filter(({ significant }) => significant).length).toBeLessThanOrEqual(3);
});
