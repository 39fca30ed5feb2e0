import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cached, findEntry } from './cache.js';
import { buildWithCmake } from './cmake.js';
import { announce } from './command.js';
import { digest, nativeSourcesDigest } from './digest.js';
import { cacheRoot, PACKAGE_ROOT } from './locations.js';
import { sealLibrary } from './seal.js';
import { findCompiler } from './toolchain.js';

/** C++ files: text by relative path. */
export type Sources = Readonly<Record<string, string>>;

export const LIBRARY_SUFFIX: string = process.platform === 'darwin' ? '.dylib' : '.so';

/** About five seconds' worth. */
const LINES_OF_A_LONG_BUILD = 1500;

function keyOf(sources: Sources): string {
  const { command, version } = findCompiler();
  return digest(nativeSourcesDigest(), ...command, version, ...Object.entries(sources).flat());
}

/** A label is what a caller knows of a library without making its sources. It opens the name of the entry. */
const entryOf = (sources: Sources, label: string): string => join('libraries', `${digest(label)}-${keyOf(sources)}`);

function hasLabel(label: string): boolean {
  const start = digest(label);
  try {
    return readdirSync(join(cacheRoot(), 'libraries')).some((name) => name.startsWith(start));
  } catch {
    return false;
  }
}

/** The cached library of these sources, which are made only if some library has this label. */
export function findLibrary(sources: () => Sources, label: string): string | undefined {
  return hasLabel(label) ? findEntry(join(cacheRoot(), entryOf(sources(), label))) : undefined;
}

/** The path of the library built from these sources, from the cache if it is there. */
export async function buildLibrary(sources: Sources, label = ''): Promise<string> {
  return cached(cacheRoot(), entryOf(sources, label), async (folder) => {
    const lines = Object.values(sources).reduce((sum, text) => sum + text.split('\n').length, 0);
    if (lines > LINES_OF_A_LONG_BUILD)
      announce(
        `Compiling ${lines.toLocaleString('en-US')} lines of C++, which takes a while. Later runs use the cache.`,
      );
    const FACTORC_SOURCES = join(folder, 'sources');
    for (const [name, text] of Object.entries({ ...sources, 'list.txt': Object.keys(sources).join('\n') })) {
      mkdirSync(dirname(join(FACTORC_SOURCES, name)), { recursive: true });
      writeFileSync(join(FACTORC_SOURCES, name), text);
    }
    const out = await buildWithCmake('cmake/library', folder, 'factors', { FACTORC_SOURCES });
    const library = join(out, `libfactors${LIBRARY_SUFFIX}`);
    sealLibrary(library);
    return library;
  });
}

export const C_HEADER: string = join(PACKAGE_ROOT, 'native', 'c_api', 'factorc.h');

/** The path of the C API's library, from the cache if it is there. */
export async function buildCApi(): Promise<string> {
  return cached(cacheRoot(), join('c-api', keyOf({})), async (folder) => {
    announce('Building the C API, which takes about half a minute. Later runs use the cache.');
    return join(await buildWithCmake('native', folder, 'factorc_c_api'), `libfactorc${LIBRARY_SUFFIX}`);
  });
}
