import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkPackageRoot, PACKAGE_ROOT } from './locations.js';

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

const nativeSources = new Map<string, string>();

/** Identifies the package's C++ and CMake files, and the platform that they are built for. */
export function nativeSourcesDigest(arch: string = process.arch): string {
  if (!nativeSources.has(arch)) {
    checkPackageRoot();
    const files = ['native', 'cmake'].flatMap(filesUnder).sort();
    const contents = files.flatMap((file) => [file, readFileSync(join(PACKAGE_ROOT, file))]);
    nativeSources.set(arch, digest(process.platform, arch, ...contents));
  }
  return nativeSources.get(arch) as string;
}
