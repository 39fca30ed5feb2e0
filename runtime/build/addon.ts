// Where the addon is. The package brings one; where that does not load, one is built into the user's cache.

import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { FactorcError } from '../errors.js';
import { cached, findEntry } from './cache.js';
import { buildWithCmake } from './cmake.js';
import { announce } from './command.js';
import { nativeSourcesDigest } from './digest.js';
import { buildAddonWithGyp } from './gyp.js';
import { cacheRoot, PACKAGE_ROOT, packageRequire } from './locations.js';
import { plainPath } from './plain-paths.js';
import { findCmake, findCompiler, problemWith } from './toolchain.js';

export const PREBUILT_ROOT: string = join(PACKAGE_ROOT, 'prebuilt');
const BUILDING = 'Building the native addon for this machine. That takes a minute or two, once.';

/** The compiler is no part of the key, so a machine that only runs libraries needs none. */
export const addonKey = (arch?: string): string => join('addon', nativeSourcesDigest(arch));

/** Why the package's own addon did not load, once that has been tried. */
let prebuiltProblem: string | undefined;
/** Its path, once it has loaded. Finding it again would hash it again. */
let loadedPrebuilt: string | undefined;

function findPrebuilt(): string | undefined {
  if (loadedPrebuilt) return loadedPrebuilt;
  const path = prebuiltProblem === undefined ? findEntry(join(PREBUILT_ROOT, addonKey())) : undefined;
  try {
    if (path) packageRequire()(path);
    loadedPrebuilt = path;
    return path;
  } catch (error) {
    prebuiltProblem = `The addon that came with factorc does not load here (${(error as Error).message}).`;
    return undefined;
  }
}

export function findAddon(): string | undefined {
  return findPrebuilt() ?? findEntry(join(cacheRoot(), addonKey()));
}

function headerFolders(): Record<string, string> {
  const folderOf = (file: string): string => dirname(packageRequire().resolve(file));
  return {
    FACTORC_NAPI_INCLUDE: folderOf('node-addon-api'),
    // The C++ alone. The package named simdjson also builds a binding on install, which fails in a path with spaces.
    FACTORC_SIMDJSON: folderOf('@nozbe/simdjson/src/simdjson.h'),
  };
}

/** Builds the addon inside `folder`, and returns its path. */
export async function buildAddonWithCmake(
  folder: string,
  variables: Record<string, string> = {},
  compiler?: readonly string[],
): Promise<string> {
  const headers = Object.fromEntries(
    Object.entries(headerFolders()).map(([name, path]) => [name, plainPath(path, folder)]),
  );
  const out = await buildWithCmake('native', folder, 'factorc_addon', { ...headers, ...variables }, compiler);
  return join(out, 'factorc.node');
}

function announceBuild(): void {
  const reason = prebuiltProblem ?? `factorc came with no addon for ${process.platform} on ${process.arch}.`;
  const noCompiler = problemWith(findCompiler);
  if (noCompiler) throw new FactorcError('TOOLCHAIN_MISSING', `${reason} ${noCompiler}`);
  announce(prebuiltProblem ? `${prebuiltProblem} ${BUILDING}` : BUILDING);
}

export async function buildAddon(root: string = cacheRoot()): Promise<string> {
  return cached(root, addonKey(), (folder) => {
    announceBuild();
    return problemWith(findCmake)
      ? buildAddonWithGyp(folder, Object.values(headerFolders()))
      : buildAddonWithCmake(folder);
  });
}

/** The addon's path. Constructors cannot await, so a first use waits for a child process to build it. */
export function locateAddon(): string {
  const found = findAddon();
  if (found) return found;
  const script = join(PACKAGE_ROOT, 'dist', 'runtime', 'build', 'addon-main.js');
  // Loaders and inspectors that were meant for the caller's program are left out.
  const env = { ...process.env, NODE_OPTIONS: '' };
  // The child itself says that it builds. A worker's own stderr would wait for this thread.
  const { stdout, error } = spawnSync(process.execPath, [script], {
    encoding: 'utf8',
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const built = findAddon();
  if (built) return built;
  const { code, message } = stdout
    ? JSON.parse(stdout)
    : { code: 'BUILD_FAILED', message: `The native addon could not be built. ${error?.message ?? ''}`.trim() };
  throw new FactorcError(code, message);
}

/** What to do about an addon in the cache that the system would not load. */
export function adviceOnLoading(problem: string): string {
  return /failed to map segment|operation not permitted/i.test(problem)
    ? 'Its file system forbids running code (noexec). Set FACTORC_CACHE_DIR to a folder on another.'
    : 'If another machine built it, give each its own FACTORC_CACHE_DIR. Otherwise delete it, and it will be built again.';
}
