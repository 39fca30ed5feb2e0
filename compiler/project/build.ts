import { copyFileSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { inBuildFolder } from '../../runtime/build/cache.js';
import { buildLibrary, LIBRARY_SUFFIX, type Sources } from '../../runtime/build/library.js';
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

/** Builds the sources into `folder` as `lib<stem>`, and returns the library's path. */
export async function buildInto(folder: string, stem: string, sources: Sources): Promise<string> {
  writingTo(folder, () => mkdirSync(folder, { recursive: true }));
  return install(await buildLibrary(sources), folder, `lib${stem}${LIBRARY_SUFFIX}`);
}
