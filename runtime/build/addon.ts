import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { FactorcError } from '../errors.js';
import { cached, findEntry } from './cache.js';
import { buildWithCmake } from './cmake.js';
import { nativeSourcesDigest } from './digest.js';
import { buildAddonWithGyp } from './gyp.js';
import { cacheRoot, PACKAGE_ROOT } from './locations.js';
import { findCmake, problemWith } from './toolchain.js';

/** Where the install step leaves the addon, so that it travels with the package folder. */
export const PREBUILT_ROOT: string = join(PACKAGE_ROOT, 'prebuilt');

/** The compiler is no part of the key, so a machine that only runs libraries needs none. */
function addonKey(): string {
  return join('addon', nativeSourcesDigest());
}

export function findAddon(): string | undefined {
  return findEntry(join(PREBUILT_ROOT, addonKey())) ?? findEntry(join(cacheRoot(), addonKey()));
}

export async function buildAddon(root: string = cacheRoot()): Promise<string> {
  return cached(root, addonKey(), async (folder) => {
    const folderOf = (file: string): string => dirname(createRequire(import.meta.url).resolve(file));
    const headers = {
      FACTORC_NAPI_INCLUDE: folderOf('node-addon-api'),
      // The C++ alone. The package named simdjson also builds a binding on install, which fails in a path with spaces.
      FACTORC_SIMDJSON: folderOf('@nozbe/simdjson/src/simdjson.h'),
    };
    if (problemWith(findCmake)) return buildAddonWithGyp(folder, Object.values(headers));
    const out = await buildWithCmake(join(PACKAGE_ROOT, 'native'), folder, 'factorc_addon', headers);
    return join(out, 'factorc.node');
  });
}

/** The addon's path. Constructors cannot await, so a first use waits for a child process to build it. */
export function locateAddon(): string {
  const found = findAddon();
  if (found) return found;
  const script = join(PACKAGE_ROOT, 'dist', 'runtime', 'build', 'addon-main.js');
  // Loaders and inspectors that were meant for the caller's program are left out.
  const env = { ...process.env, NODE_OPTIONS: '' };
  const { stdout, stderr, error } = spawnSync(process.execPath, [script], { encoding: 'utf8', env });
  const built = findAddon();
  if (built) return built;
  const { code, message } = stdout
    ? JSON.parse(stdout)
    : { code: 'BUILD_FAILED', message: `The native addon could not be built: ${error?.message ?? stderr}` };
  throw new FactorcError(code, message);
}
