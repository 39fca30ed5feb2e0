import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import envPaths from 'env-paths';
import { FactorcError } from '../errors.js';

const isPackage = (folder: string): boolean => existsSync(join(folder, 'native', 'c_api', 'factorc.h'));

/** This file runs from `dist/` when installed, from the sources under test, or from within a program's bundle. */
function findPackageRoot(): string {
  // A CommonJS bundle has no URL.
  const here = import.meta.url ? fileURLToPath(import.meta.url) : resolve(process.argv[1] ?? 'main');
  const above = resolve(dirname(here), '..', '..');
  try {
    return [above, dirname(above)].find(isPackage) ?? dirname(createRequire(here).resolve('factorc/package.json'));
  } catch {
    return dirname(here);
  }
}

export const PACKAGE_ROOT: string = findPackageRoot();

export function checkPackageRoot(): void {
  if (isPackage(PACKAGE_ROOT)) return;
  throw new FactorcError(
    'IO_ERROR',
    `factorc's native files are not found from ${PACKAGE_ROOT}. A bundle cannot hold them, so install factorc beside it.`,
  );
}

/** Loads and finds what the package depends on. */
export const packageRequire = (): NodeJS.Require => createRequire(join(PACKAGE_ROOT, 'package.json'));

export function cacheRoot(): string {
  return resolve(process.env.FACTORC_CACHE_DIR || envPaths('factorc', { suffix: '' }).cache);
}

export function packageFacts(): { version: string; description: string } {
  return JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
}
