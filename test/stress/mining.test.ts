import * as f from 'factorc';
import { expect, test } from 'vitest';
import { plantedMarket } from '../../bench/planted.js';

test.each([1, 5])('on noise at horizon %i, at most 3 of 20 searches are significant', async (horizon) => {
  const results = [];
  for (let seed = 1; seed <= 20; seed++) {
    const noise = await plantedMarket({ stocks: 40, rows: 500, seed: 100 * horizon + seed });
    results.push(await f.mine(noise, { seed, trials: 1400, horizons: [horizon] }));
  }
  const [tempting, passed] = [({ train }) => train.tStat > 2, ({ significant }) => significant].map(
    (holds) => results.filter(holds).length,
  );
  console.log(`${tempting} of 20 have t > 2 in training, and ${passed} are significant.`);
  // Most look like finds on the rows that they were searched on, or the verdict would have nothing to refuse.
  expect(tempting).toBeGreaterThan(10);
  expect(passed).toBeLessThanOrEqual(3);
});
