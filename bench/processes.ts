import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Panel, writePanel } from '../index.js';
import { PACKAGE_ROOT } from '../runtime/build/locations.js';
import { quantile } from './contest.js';
import { formatNumber } from './report.js';

export const COMMAND_LINE: string = join(PACKAGE_ROOT, 'dist/cli/main.js');

export interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

export const describeCost = ({ seconds, megabytes }: Cost): string =>
  `${formatNumber(seconds)} s, ${formatNumber(megabytes)} MB`;

/** The last line that a process prints, as a number. Each is held to two threads. */
export function lastNumberOf(program: string, args: readonly string[]): number {
  const env = { ...process.env, RAYON_NUM_THREADS: '2', POLARS_MAX_THREADS: '2' };
  return Number(execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', env }).trim().split('\n').at(-1));
}

/** Times a whole process whose last line of output is its peak memory in kilobytes. */
export function costOf(program: string, args: readonly string[]): Cost {
  const start = performance.now();
  const kilobytes = lastNumberOf(program, args);
  return { seconds: (performance.now() - start) / 1000, megabytes: kilobytes * 1.024e-3 };
}

// Unlike the maximum that getrusage gives, this one is not inherited from the parent.
export const PEAK_KILOBYTES: RegExp = /VmHWM:\s*(\d+)/;
const REPORT_PEAK = `import { readFileSync } from 'node:fs';
  process.on('exit', () => console.log(${PEAK_KILOBYTES}.exec(readFileSync('/proc/self/status', 'utf8'))[1]));`;

export function costOfCommand(args: readonly string[], commandLine: string = COMMAND_LINE): Cost {
  const hook = `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`;
  return costOf(process.execPath, ['--import', hook, commandLine, ...args, '--threads', '2']);
}

/** Each contestant's results in turn, so that a noisy spell falls on all. `tidy` follows each turn. */
export function inTurns<T>(contestants: readonly ((() => T) | undefined)[], rounds: number, tidy?: () => void): T[][] {
  const results: T[][] = contestants.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contestant] of contestants.entries()) {
      if (contestant) results[index].push(contestant());
      tidy?.();
    }
  }
  return results;
}

/** NaN for no values. */
export const median = (values: readonly number[]): number => quantile(values, 0.5);

export const medianCost = (costs: readonly Cost[]): Cost => ({
  seconds: median(costs.map(({ seconds }) => seconds)),
  megabytes: median(costs.map(({ megabytes }) => megabytes)),
});

export async function inScratchFolder(work: (folder: string) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'factorc-bench-'));
  await work(folder).finally(() => rmSync(folder, { recursive: true }));
}

/** Does the work against a server with two threads, whose market is the panel. */
export function whileServing(
  command: 'serve' | 'ui',
  panel: Omit<Panel, 'present'>,
  work: (url: string) => Promise<void>,
): Promise<void> {
  return inScratchFolder(async (folder) => {
    const bars = join(folder, 'bars.parquet');
    await writePanel(bars, panel);
    const args = [COMMAND_LINE, command, '--data', `csi300=${bars}`, '--port', '0', '--threads', '2'];
    const server = spawn(process.execPath, args, { cwd: folder });
    try {
      const [line] = await once(server.stdout, 'data');
      await work(String(/http\S+/.exec(line)));
    } finally {
      server.kill();
    }
  });
}
