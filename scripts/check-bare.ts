// Uses an installed package on a machine that has nothing but Node: check-bare.ts FOLDER
import assert from 'node:assert/strict';
import { type SpawnOptionsWithoutStdio, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const NOBODY = 65_534;
const home = mkdtempSync(join(tmpdir(), 'factorc-home-'));
process.on('exit', () => {
  chmodSync(home, 0o755);
  rmSync(home, { recursive: true });
});
mkdirSync(join(home, 'bin'));
symlinkSync(process.execPath, join(home, 'bin', 'node'));
const rows = [2, 3, 4, 5].flatMap((day) => [1, 2, 3].map((stock) => `2024-01-0${day},S${stock},${stock ** day}\n`));
writeFileSync(join(home, 'prices.csv'), `date,symbol,close\n${rows.join('')}`);
chmodSync(home, 0o555);

const main = resolve(process.argv[2], 'node_modules/factorc/dist/cli/main.js');
const options: SpawnOptionsWithoutStdio = {
  cwd: home,
  env: { HOME: home, PATH: join(home, 'bin') },
  timeout: 60_000,
  // Root can write anywhere.
  ...(process.getuid?.() === 0 && { uid: NOBODY, gid: NOBODY }),
};

function printed(line: string, input = ''): string {
  const { status, stdout, stderr } = spawnSync(process.execPath, [main, ...line.split(' ')], {
    ...options,
    input,
    encoding: 'utf8',
  });
  assert.equal(status, 0, stderr);
  return stdout;
}

/** Gives `use` the first thing that a command which goes on running prints. */
async function whileRunning(line: string, input: string, use: (first: string) => Promise<void> | void): Promise<void> {
  const child = spawn(process.execPath, [main, ...line.split(' ')], options);
  child.stderr.pipe(process.stderr);
  child.stdin.write(input);
  try {
    await use(String((await once(child.stdout, 'data'))[0]));
  } finally {
    child.kill();
  }
}

assert.match(printed('run -f mean(close,2) --data prices.csv'), /2024-01-03,S2,6\n/);
assert.equal(Math.round(JSON.parse(printed('eval -f close --data prices.csv --json')).results[0].rankIc), 1);
assert.equal(JSON.parse(printed('backtest -f close --data prices.csv --topk 1 --json')).trades[0].symbol, 'S3');
assert.match(printed('stream -f twice=close*2 --symbols A', '{"time":1,"close":[21]}\n'), /"twice":\[42\]/);
await whileRunning('serve --data m=prices.csv --port 0', '', async (first) => {
  const body = JSON.stringify({ expression: '$close', market: 'm', end: '2024-12-31' });
  const answer = await fetch(`${/http:\S+/.exec(first)?.[0]}/factors/eval`, { method: 'POST', body });
  assert.match(await answer.text(), /"success":true/);
});
const call = {
  jsonrpc: '2.0',
  id: 1,
  method: 'tools/call',
  params: { name: 'check_factor_syntax', arguments: { expression: '$close' } },
};
await whileRunning('mcp --data m=prices.csv', `${JSON.stringify(call)}\n`, (first) =>
  assert.match(first, /"is_valid":true/),
);
console.log('run, eval, backtest, stream, serve and mcp work.');
