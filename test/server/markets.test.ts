import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { startService } from '../support/service.js';

const path = (name) => join(PACKAGE_ROOT, 'test/cases/markets', name);

async function serve(...args) {
  const service = await startService(...args);
  onTestFinished(() => void service.process.child.kill());
  return service.send;
}

test('a market is joined from its paths and its news', async () => {
  const send = await serve(
    path('pit/prices.csv'),
    '--data',
    `csi300=${path('scores/pred.csv')}`,
    '--asof',
    path('pit/eps.csv'),
  );
  const { body } = await send('/markets/csi300/features', { expression: '$score * $eps', end: '2024-03-05' });
  expect(body.data.map((row) => row[2])).toEqual([null, 2, 3, 2]);
});

test("a request's days are the market's", async () => {
  const send = await serve(path('sydney.csv'));
  const { body } = await send('/markets/csi300/features', {
    expression: '$close',
    start: '2024-03-05',
    end: '2024-03-05',
  });
  expect(body.data.map((row) => row[2])).toEqual([510, 511, 515]);
});

test.each([
  [['--adjust', 'returns'], 1],
  [['--adjust', 'none'], -0.5],
])('labels follow %j', async (flags, rankIc) => {
  const send = await serve(path('split.csv'), ...flags);
  const { body } = await send('/factors/eval', {
    expression: '$score',
    start: '2024-03-05',
    end: '2024-03-05',
    fast: true,
  });
  expect(body[0].metrics.rank_ic).toBeCloseTo(rankIc, 12);
  expect((await send('/markets')).body.markets[0].fields).toEqual(['close', 'adj_close', 'volume', 'score']);
});
