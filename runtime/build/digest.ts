import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from './locations.js';

export function digest(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest('hex').slice(0, 32);
}

function filesUnder(folder: string): string[] {
  return readdirSync(join(PACKAGE_ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => name !== 'test' && !name.startsWith('.'))
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`]));
}

let nativeSources: string | undefined;

/** Identifies the package's C++ and CMake files, and the platform that they are built for. */
export function nativeSourcesDigest(): string {
  nativeSources ??= digest(
    process.platform,
    process.arch,
    ...['native', 'cmake']
      .flatMap(filesUnder)
      .sort()
      .flatMap((file) => [file, readFileSync(join(PACKAGE_ROOT, file))]),
  );
  return nativeSources;
}
