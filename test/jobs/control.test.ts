import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { openQueue } from 'factorc/jobs';
import { expect, onTestFinished, test } from 'vitest';
import { cli, scratchFolders } from '../support/processes.js';
import { writeMarket } from '../support/service.js';
import { makeStore, STORES, until } from '../support/stores.js';

const newFolder = scratchFolders();
const data = await writeMarket(newFolder(), 12, 200);
const valuesOf = (jobs) => jobs.map(({ values }) => values.w).join(' ');

async function open(kind) {
  const folder = newFolder();
  const { address } = await makeStore(kind, folder);
  const queue = await openQueue(address);
  onTestFinished(() => queue.close());
  const command = async (...args) => JSON.parse((await cli(['jobs', '--queue', address, ...args, '--json'])).stdout);
  return { queue, address, command, files: join(folder, 'files'), folder };
}

test.each(STORES)('filters choose what is worked on, changed, collected and removed in %s', async (kind) => {
  const { queue, address, command, files, folder } = await open(kind);
  const args = [
    'eval',
    '-f',
    'm{w} = Mean($close, {w}) / $close',
    '--data',
    data,
    '--report',
    join(folder, '{w}.html'),
  ];
  await queue.submit(args, { grid: { w: ['2', '5', '10', '20'] }, files });
  await queue.setPriority({ where: 'values.w in (2, 20)' }, 7);
  const messages = [];
  await queue.work({
    where: 'values.w >= 10 and status == "queued"',
    untilEmpty: true,
    onMessage: (text) => messages.push(text),
  });
  const jobs = await queue.list();
  expect(jobs.map(({ status, priority, attempts }) => [status, priority, attempts])).toEqual([
    ['queued', 7, 0],
    ['queued', 0, 0],
    ['done', 0, 1],
    ['done', 7, 1],
  ]);
  expect(messages.map((text) => text.split(' ')[0])).toEqual([jobs[3].id, jobs[2].id]);

  const { results } = await queue.collect({ where: 'status == "done"' });
  const [low, high] = results.toSorted((a, b) => a.rankIc - b.rankIc);
  const better = `result.rankIc > ${(low.rankIc + high.rankIc) / 2}`;
  expect(valuesOf((await command('ls', '--where', better)).jobs)).toBe(high.name.slice(1));
  expect(valuesOf(await queue.cancel({ where: 'values.w < 3' }))).toBe('2');
  expect(valuesOf(await queue.retry({ where: 'values.w > 0' }))).toBe('2');
  const misspelt = await cli(['jobs', '--queue', address, 'rm', '--where', 'values.W == null']);
  expect([misspelt.stderr.match(/No job has/g).length, (await queue.list()).length]).toEqual([1, 4]);
  expect(valuesOf((await command('rm', '--where', 'values.w in (5, 20)')).jobs)).toBe('5 20');
  expect([valuesOf(await queue.list()), existsSync(jobs[3].folder), existsSync(join(folder, '20.html'))]).toEqual([
    '2 10',
    false,
    true,
  ]);
  expect(await queue.submit(args, { grid: { w: ['20'] }, files })).toMatchObject([{ isNew: true, status: 'queued' }]);
});

test.each(STORES)('a paused queue starts nothing, and workers tell of their progress in %s', async (kind) => {
  const { queue, command, files } = await open(kind);
  const [{ id }] = await queue.submit(['mine', '--data', data, '--minutes', '5', '--threads', '1'], { files });
  await queue.pause();
  const messages = [];
  const worker = queue.work({ untilEmpty: true, onMessage: (text) => messages.push(text) });
  await until(() => messages.length > 0);
  expect([messages[0], await command('ls')]).toMatchObject([
    expect.stringMatching(/paused/),
    { paused: true, counts: { queued: 1 } },
  ]);
  await queue.resume();
  await until(async () => (await queue.workers())[0]?.jobs[0]?.detail);
  const [state] = await queue.workers();
  expect(state).toMatchObject({
    host: hostname(),
    pid: process.pid,
    jobs: [{ id, activity: 'Searching', detail: expect.stringMatching(/trials/) }],
  });
  expect([state.freeMemory > 0, state.freeMemory <= state.totalMemory, await queue.remove({})]).toEqual([
    true,
    true,
    [],
  ]);
  await queue.cancel({ ids: [id] });
  await worker;
  expect(await queue.workers()).toEqual([]);
});
