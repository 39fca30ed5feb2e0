import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';

const MAIN = join(import.meta.dirname, '../../dist/cli/main.js');

function shell(script: string) {
  const cwd = scratchFolder({ 'A.csv': 'date,close\n2024-01-02,3\n' });
  const env = { ...process.env, NODE: process.execPath, MAIN };
  return spawnSync('bash', ['-c', `factorc() { "$NODE" "$MAIN" "$@"; }; ${script}`], { cwd, env, encoding: 'utf8' });
}

test('factors may come from a slow pipe that does not block', () => {
  // Node makes its stdin non-blocking as soon as it is touched.
  const reader = `"$NODE" --import 'data:text/javascript,process.stdin.pause()' "$MAIN" run --factors - --data A.csv`;
  const { stdout, stderr } = shell(`(printf 'x = $clo'; sleep 1; echo 'se * 2') | ${reader}`);
  expect([stdout, stderr]).toEqual(['time,symbol,x\n2024-01-02,A,6\n', '']);
});

test.each([
  ['yes | factorc run --factors - --data A.csv', /32 MiB/],
  ['factorc run --factors <(yes) --data A.csv', /32 MiB/],
  ['yes | factorc run -f close --data A.csv --static -', /32 MiB/],
  ['mkfifo u; (yes >u &); factorc run -f close --data A.csv --universe u', /32 MiB/],
])('an endless pipe meets a limit: %s', (script, limit) => {
  expect(shell(script)).toMatchObject({ status: 1, stderr: expect.stringMatching(limit) });
});
