import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Arrays } from '../index.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const ENVIRONMENT = join(HERE, '..', '.venv');
export const PYTHON: string = join(ENVIRONMENT, 'bin', 'python');

export const peerScript = (name: string): string => join(HERE, 'peers', name);

/** Makes the ignored virtual environment and installs a peer in it. Returns why not, if that fails. */
export function installPeer(name: string): string | undefined {
  const failure = (program: string, ...args: string[]): string | undefined => {
    const { status, stderr, error } = spawnSync(program, args, { encoding: 'utf8' });
    return status === 0 ? undefined : (error?.message ?? stderr.trim().split('\n').at(-1) ?? 'it failed');
  };
  if (!failure(PYTHON, '-c', `import importlib.metadata as m; m.version("${name}")`)) return undefined;
  console.error(`Installing ${name} from PyPI into .venv…`);
  // py-alpha-lib needs Python 3.12 or newer, and pyqlib has no wheels for newer ones.
  const python = process.env.PYTHON ?? (failure('python3.12', '--version') ? 'python3' : 'python3.12');
  const noEnvironment = existsSync(PYTHON) ? undefined : failure(python, '-m', 'venv', ENVIRONMENT);
  return noEnvironment ?? failure(PYTHON, '-m', 'pip', 'install', '--quiet', '--retries', '1', name, 'numpy', 'polars');
}

export interface PeerFacts {
  readonly version: string;
  readonly factors?: number;
  readonly settings?: unknown;
  readonly snapshotBytes?: number;
}

export interface Peer {
  readonly facts: PeerFacts;
  /** Does the job once. */
  run(): Promise<unknown>;
  stop(): void;
}

/** Starts a peer in its own process, with the same panel that factorc gets. */
export async function startPeer(peer: string, job: Record<string, unknown>, panel: Arrays): Promise<Peer> {
  const folder = mkdtempSync(join(tmpdir(), 'factorc-bench-'));
  const files = Object.fromEntries(Object.keys(panel).map((name) => [name, join(folder, name)]));
  for (const [name, values] of Object.entries(panel)) writeFileSync(files[name], values);
  const threads = String(job.threads);
  // The two OpenBLAS settings, where a machine has them, slow NumPy down.
  const env = {
    ...process.env,
    RAYON_NUM_THREADS: threads,
    POLARS_MAX_THREADS: threads,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
  };
  const child = spawn(PYTHON, [peerScript('worker.py')], { cwd: folder, env });
  let log = '';
  child.stderr.on('data', (text) => {
    log = `${log}${text}`.slice(-2000);
  });
  const closed = new Promise((resolve) => child.on('close', resolve));
  void closed.then(() => rmSync(folder, { recursive: true, force: true }));
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (request: object): Promise<unknown> => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { done, value } = await replies.next();
    if (!done) return JSON.parse(value);
    await closed;
    throw new Error(`${peer} stopped:\n${log}`);
  };
  const facts = (await ask({ peer, ...job, files, keep: join(HERE, '..', 'build', 'bench') })) as PeerFacts;
  return { facts, run: () => ask({}), stop: () => child.stdin.end() };
}
