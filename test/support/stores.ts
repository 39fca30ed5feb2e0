import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { start } from './processes.js';

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis && process.env.FACTORC_TEST_NEEDS_ALL) throw new Error('redis-server is not on the PATH.');
if (!hasRedis) process.stderr.write('Skipping the tests on Redis: there is no redis-server on the PATH.\n');
export const STORES = hasRedis ? ['SQLite', 'Redis'] : ['SQLite'];

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export const until = (check, timeout = 60_000) => vi.waitUntil(check, { timeout, interval: 50 });

/** A Redis of the test's own on loopback, which keeps its data in `folder`. */
export async function startRedis(folder, settings = ['--appendonly', 'yes', '--appendfsync', 'always']) {
  const port = await freePort();
  let server;
  const launch = async () => {
    server = start('redis-server', [
      '--port',
      String(port),
      '--bind',
      '127.0.0.1',
      '--dir',
      folder,
      '--save',
      '',
      '--requirepass',
      'hunter2',
      ...settings,
    ]);
    await until(() => /Ready to accept/.test(server.printed.stdout));
  };
  const kill = () => server.child.kill('SIGKILL') && server;
  await launch();
  onTestFinished(kill);
  return { address: `redis://:hunter2@127.0.0.1:${port}`, restart: async () => launch(await kill()) };
}

export async function makeStore(kind, folder) {
  return kind === 'Redis' ? startRedis(folder) : { address: join(folder, 'queue.db') };
}
