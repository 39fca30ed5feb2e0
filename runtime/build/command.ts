import { spawn } from 'node:child_process';
import { FactorcError } from '../errors.js';

/** Compilers print pages; the first error and what follows it is the part that helps. */
function excerpt(output: string): string {
  const lines = output.trimEnd().split('\n');
  const firstError = lines.findIndex((line) => /\berror\b/i.test(line) && line.length < 1000);
  const start = firstError < 0 ? Math.max(0, lines.length - 12) : firstError;
  return lines
    .slice(start, start + 12)
    .map((line) => `  ${line.slice(0, 300)}`)
    .join('\n');
}

/** Says that a wait begins, on a terminal or not, since silence looks like a hang. */
export function announce(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}factorc: ${message}\n`);
}

/** Runs a build step with no shell. `failure` opens the error's message; the whole output is its cause. */
export function runBuildCommand(
  [program, ...args]: readonly string[],
  cwd: string,
  failure: string,
  env: NodeJS.ProcessEnv = {},
): Promise<void> {
  return new Promise((resolve, reject) => {
    let output = '';
    const fail = (): void =>
      reject(new FactorcError('BUILD_FAILED', `${failure}\n${excerpt(output)}`, { cause: output }));
    const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output += text;
      });
    }
    child.on('error', (error) => {
      output += error.message;
      fail();
    });
    child.on('close', (status) => (status === 0 ? resolve() : fail()));
  });
}
