import { execFile, spawnSync } from 'node:child_process';
import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { promisify } from 'node:util';
import { FactorcError } from '../errors.js';

export interface Tool {
  /** The program's path, then any arguments that it always takes. */
  readonly command: readonly string[];
  /** The first line of `--version`. */
  readonly version: string;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function locate(name: string): string | undefined {
  const folders = name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, name)).find(isProgram);
}

const versions = new Map<string, string | undefined>();

const COMPILERS = ['c++', 'g++', 'clang++'];
const BUILD_TOOLS = ['ninja', 'make'];
const PROBING = { encoding: 'utf8', timeout: 30_000 } as const;

const identityOf = (path: string, args: readonly string[]): string =>
  JSON.stringify([realpathSync(path), statSync(path).mtimeMs, path, args]);
const firstLine = (text: string): string => text.split('\n')[0].trim();

async function learnVersion(names: readonly string[]): Promise<void> {
  const path = names.map(locate).find(Boolean);
  if (!path) return;
  const identity = identityOf(path, []);
  if (versions.has(identity)) return;
  const asking = promisify(execFile)(path, ['--version'], PROBING);
  asking.child.stdin?.end();
  versions.set(
    identity,
    await asking.then(
      ({ stdout }) => firstLine(stdout),
      () => undefined,
    ),
  );
}

/** Asks the likely tools for their versions, all at once and beside the caller's work, so that finding them need not wait. */
export async function probeAhead(): Promise<void> {
  const chosen = process.env.CXX?.trim();
  await Promise.allSettled([chosen ? [chosen] : COMPILERS, ['cmake'], BUILD_TOOLS].map(learnVersion));
}

function probe([name, ...args]: readonly string[]): Tool | undefined {
  const path = locate(name);
  if (!path) return undefined;
  const identity = identityOf(path, args);
  if (!versions.has(identity)) {
    const { status, stdout } = spawnSync(path, [...args, '--version'], PROBING);
    versions.set(identity, status === 0 ? firstLine(stdout) : undefined);
  }
  const version = versions.get(identity);
  return version === undefined ? undefined : { command: [path, ...args], version };
}

function firstOf(names: readonly string[]): Tool | undefined {
  for (const name of names) {
    const tool = probe([name]);
    if (tool) return tool;
  }
  return undefined;
}

function missing(problem: string, debian: string, mac: string): FactorcError {
  const cure = process.platform === 'darwin' ? mac : `apt-get install ${debian}`;
  return new FactorcError('TOOLCHAIN_MISSING', `${problem} Install it, for example with "${cure}".`);
}

export function findCompiler(): Tool {
  const chosen = process.env.CXX?.trim();
  if (chosen) {
    const tool = probe([chosen]) ?? probe(chosen.split(/\s+/));
    if (tool) return tool;
    const message = `CXX is "${chosen}", which is not a C++ compiler that runs. Set it to one, or unset it.`;
    throw new FactorcError('TOOLCHAIN_MISSING', message);
  }
  const tool = firstOf(COMPILERS);
  if (tool) return tool;
  throw missing('There is no C++ compiler (c++, g++ or clang++) on the PATH.', 'g++', 'xcode-select --install');
}

export function findCmake(): Tool {
  const tool = firstOf(['cmake']);
  if (!tool) throw missing('CMake is not on the PATH.', 'cmake', 'brew install cmake');
  const [major, minor] = (tool.version.match(/\d+/g) ?? []).map(Number);
  if (major > 3 || (major === 3 && minor >= 20)) return tool;
  throw missing(`CMake 3.20 or newer is needed, and this is ${tool.version}.`, 'cmake', 'brew install cmake');
}

/** The program that CMake builds with. */
export function findBuildTool(): Tool {
  const tool = firstOf(BUILD_TOOLS);
  if (tool) return tool;
  throw missing('CMake needs make or ninja, and neither is on the PATH.', 'make', 'xcode-select --install');
}

/** Why `find` fails, if it does. */
export function problemWith(find: () => Tool): string | undefined {
  try {
    find();
    return undefined;
  } catch (error) {
    if (!(error instanceof FactorcError)) throw error;
    return error.message;
  }
}
