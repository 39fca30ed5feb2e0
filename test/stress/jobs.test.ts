import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openQueue } from 'factorc/jobs';
import { expect, onTestFinished, test } from 'vitest';
import { seededRandom } from '../../examples/market.js';
import { childrenIn, cli, scratchFolders } from '../support/processes.js';
import { makeStore, STORES, until } from '../support/stores.js';

const newFolder = scratchFolders();

test.each(STORES)('on %s, 200 jobs each end with one result while 4 workers are killed at random', async (kind) => {
  const [folder, outputs] = [newFolder(), newFolder()];
  const store = await makeStore(kind, folder);
  const queue = await openQueue(store.address);
  onTestFinished(() => queue.close());
  const days = Array.from({ length: 28 }, (_, day) => `2024-02-${String(day + 1).padStart(2, '0')}`);
  writeFileSync(join(folder, 'A.csv'), `date,close\n${days.map((day, row) => `${day},${row}\n`).join('')}`);
  const numbers = Array.from({ length: 200 }, (_, index) => index);
  const args = [
    'run',
    '-f',
    'x = close + {n}',
    '--data',
    join(folder, 'A.csv'),
    '--out',
    join(outputs, '{n}.csv'),
    '--engine',
    'interpreted',
  ];
  await queue.submit(args, { grid: { n: numbers }, retries: 0, files: folder });

  const startWorker = () => cli(['jobs', 'work', '--queue', store.address, '--lease', '2']);
  const workers = Array.from({ length: 4 }, startWorker);
  onTestFinished(() => {
    for (const { child } of workers) child.kill('SIGKILL');
  });
  const random = seededRandom(8);
  let jobs;
  void queue.wait().then((ended) => {
    jobs = ended;
  });
  let kills = 0;
  for (; !jobs; kills++) {
    await sleep(3000 * random());
    const victim = Math.floor(4 * random());
    workers[victim].child.kill('SIGKILL');
    workers[victim] = startWorker();
    if (kills === 5) await store.restart?.();
  }

  expect(kills).toBeGreaterThan(6);
  expect(jobs.filter(({ status }) => status !== 'done')).toEqual([]);
  expect(jobs.filter(({ attempts }) => attempts > 1).length).toBeGreaterThan(2);
  const results = [];
  for await (const { id, status } of queue.events({ follow: false })) if (status === 'done') results.push(id);
  expect(results.sort()).toEqual(jobs.map(({ id }) => id).sort());
  for (const n of numbers) {
    expect(readFileSync(join(outputs, `${n}.csv`), 'utf8')).toBe(
      `time,symbol,x\n${days.map((day, row) => `${day},A,${row + n}\n`).join('')}`,
    );
  }
  await until(() => childrenIn(folder).length === 0, 5000);
  expect(readdirSync(outputs)).toHaveLength(200);
});
