import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { openQueue } from 'factorc/jobs';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { collectJobs } from '../../jobs/collect/index.js';
import { cli, scratchFolders } from '../support/processes.js';
import { freePort, hasRedis, STORES, startRedis } from '../support/stores.js';

const newFolder = scratchFolders();
const fixture = (name) => join(import.meta.dirname, '../fixtures', name);

test.each(STORES)('a %s store of version 1 opens whole, and its windows can be collected', async (kind) => {
  const folder = newFolder();
  copyFileSync(fixture(kind === 'Redis' ? 'v1-jobs.rdb' : 'v1-jobs.db'), join(folder, 'dump.rdb'));
  const queue = await openQueue(kind === 'Redis' ? (await startRedis(folder, [])).address : join(folder, 'dump.rdb'));
  onTestFinished(() => queue.close());
  const jobs = await queue.list();
  expect(jobs).toMatchObject([
    {
      name: 'windows',
      status: 'done',
      window: 0,
      attempts: 1,
      result: { outputs: [expect.stringMatching(/figures.bin$/), expect.anything()] },
    },
    { name: 'windows', status: 'done', window: 1, worker: { host: 'example' } },
    { name: 'bad', status: 'failed', failures: 1, error: expect.stringMatching(/unknown field/) },
    {
      name: 'w5',
      status: 'queued',
      priority: -3,
      tags: ['night'],
      values: { w: '5' },
      args: ['run', '--data=/tmp/v1/bars.csv', '--formula=sum(close, 5)'],
    },
    { name: 'w6', status: 'cancelled' },
  ]);
  expect((await queue.retry({ name: 'w6' }))[0].status).toBe('queued');
  const moved = jobs.slice(0, 2).map((job) => ({ ...job, folder: fixture(`v1-window${job.window}`) }));
  expect((await collectJobs(moved, undefined, expect.unreachable, expect.unreachable)).results).toMatchObject([
    { name: 'close', rows: 3, rankIc: expect.closeTo(1, 12) },
  ]);
});

test('other files, and later versions, are refused and left as they are', async () => {
  const [text, foreign, later] = ['text', 'foreign', 'later'].map((name) => join(newFolder(), name));
  writeFileSync(text, 'date,close\n'.repeat(100));
  new Database(foreign).exec('CREATE TABLE mine (x)');
  await (await openQueue(later)).close();
  new Database(later).exec('PRAGMA user_version = 2');
  await expect(openQueue(text)).rejects.toThrow(/Cannot open the queue/);
  await expect(openQueue(foreign)).rejects.toThrow(/another program's/);
  await expect(openQueue(later)).rejects.toThrow(/version 2.*Upgrade/);
  expect(readFileSync(text, 'utf8')).toBe('date,close\n'.repeat(100));
});

test('a Redis that is absent, silent or locked gives a clear error with no password', async () => {
  const silent = createServer(() => {}).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const addresses = [await freePort(), silent.address().port].map((port) => `redis://me:secret@127.0.0.1:${port}`);
  if (hasRedis) addresses.push((await startRedis(newFolder())).address.replace('hunter2', 'secret'));
  for (const { status, stderr } of await Promise.all(
    addresses.map((address) => cli(['jobs', 'ls', '--queue', address])),
  )) {
    expect([status, stderr, stderr.includes('secret')]).toEqual([
      1,
      expect.stringMatching(/^factorc: Cannot use Redis at redis:\/\/127.0.0.1:\d+ .*\n$/),
      false,
    ]);
  }
});

test.each([':secret@127.0.0.1:1', 'redis//:secret@127.0.0.1:1/0', 'redis://:secret%@127.0.0.1:1'])(
  'the mistyped address %s is refused, and not repeated',
  async (address) => {
    await expect(openQueue(address)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.not.stringMatching(/secret/),
    });
  },
);
