import { copyFileSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { inBuildFolder } from '../../runtime/build/cache.js';
import { buildCApi, buildLibrary, C_HEADER, LIBRARY_SUFFIX, type Sources } from '../../runtime/build/library.js';
import { cacheRoot } from '../../runtime/build/locations.js';
import { FactorcError } from '../../runtime/errors.js';
import { runGenerator } from './run-generator.js';

/** The C++ that a project's script writes. */
export function projectSources(project: string): Promise<Sources> {
  return inBuildFolder(cacheRoot(), async (folder) => {
    const { files } = await runGenerator(resolve(project), folder);
    return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
  });
}

function writingTo<T>(folder: string, write: () => T): T {
  try {
    return write();
  } catch (cause) {
    const message = `Cannot write to ${folder} (${(cause as Error).message}). Choose a folder that you can write to.`;
    throw new FactorcError('IO_ERROR', message, { cause });
  }
}

/** A rename leaves the earlier file whole if the copy fails, and leaves programs that have it loaded running. */
function install(from: string, folder: string, name: string): string {
  const temporary = join(folder, `.factorc-${process.pid}.tmp`);
  return writingTo(folder, () => {
    try {
      copyFileSync(from, temporary);
      renameSync(temporary, join(folder, name));
      return join(folder, name);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

/** The names of the C API's header and library, and of the built library. */
export const builtNames = (stem: string): string[] => [
  'factorc.h',
  `libfactorc${LIBRARY_SUFFIX}`,
  `lib${stem}${LIBRARY_SUFFIX}`,
];

/** Builds the sources into `folder` as `lib<stem>`, with the C API's header and library beside it. Returns its path. */
export async function buildInto(folder: string, stem: string, sources: Sources): Promise<string> {
  if (stem.toLowerCase() === 'factorc') {
    throw new FactorcError(
      'INVALID_ARGUMENT',
      "libfactorc is the C API's library. Give the project's folder another name.",
    );
  }
  writingTo(folder, () => mkdirSync(folder, { recursive: true }));
  const [library, cApi] = await Promise.all([buildLibrary(sources), buildCApi()]);
  const [headerName, cApiName, libraryName] = builtNames(stem);
  install(C_HEADER, folder, headerName);
  install(cApi, folder, cApiName);
  return install(library, folder, libraryName);
}
