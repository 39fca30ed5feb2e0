import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../runtime/build/locations.js';

export const COMMAND_LINE: string = join(PACKAGE_ROOT, 'dist/cli/main.js');

export interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

/** Times a whole process whose last line of output is its peak memory in kilobytes. */
export function costOf(program: string, args: readonly string[]): Cost {
  const start = performance.now();
  const printed = execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' });
  return {
    seconds: (performance.now() - start) / 1000,
    megabytes: Number(printed.trim().split('\n').at(-1)) * 1.024e-3,
  };
}

// Unlike the maximum that getrusage gives, this one is not inherited from the parent.
export const PEAK_KILOBYTES: RegExp = /VmHWM:\s*(\d+)/;
const REPORT_PEAK = `import { readFileSync } from 'node:fs';
  process.on('exit', () => console.log(${PEAK_KILOBYTES}.exec(readFileSync('/proc/self/status', 'utf8'))[1]));`;

export function costOfCommand(...args: string[]): Cost {
  const hook = `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`;
  return costOf(process.execPath, ['--import', hook, COMMAND_LINE, ...args]);
}

export async function inScratchFolder(work: (folder: string) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'factorc-bench-'));
  await work(folder).finally(() => rmSync(folder, { recursive: true }));
}
