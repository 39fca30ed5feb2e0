import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import envPaths from 'env-paths';

/** This file runs from `dist/` when installed and from the sources under test, at different depths. */
function findPackageRoot(): string {
  const above = resolve(dirname(fileURLToPath(import.meta.url)), '..', '..');
  return existsSync(join(above, 'native')) ? above : dirname(above);
}

export const PACKAGE_ROOT: string = findPackageRoot();

export function cacheRoot(): string {
  return resolve(process.env.FACTORC_CACHE_DIR || envPaths('factorc', { suffix: '' }).cache);
}

export function packageFacts(): { version: string; description: string } {
  return JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
}
