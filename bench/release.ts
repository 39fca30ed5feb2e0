// The first release, built from git. A ratio to it is steadier than one to a peer, as both meet the same noise.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as factorc from '../index.js';
import { PACKAGE_ROOT } from '../runtime/build/locations.js';

export type Factorc = typeof factorc;

export const RELEASE = 'e9cd9c2';
const FOLDER = join(PACKAGE_ROOT, 'build', 'bench', RELEASE);
const FINISHED = join(FOLDER, 'built');

/** Its command line, once `loadRelease` has built it. */
export const RELEASE_COMMAND_LINE: string = join(FOLDER, 'dist', 'cli', 'main.js');

function build(): void {
  const run = (cwd: string, program: string, ...args: string[]): void => {
    const { status, stderr, error } = spawnSync(program, args, { cwd, encoding: 'utf8' });
    if (status !== 0) throw error ?? new Error(`${program} failed: ${stderr.trim().split('\n').at(-1)}`);
  };
  console.error(`Building release ${RELEASE} from git, which takes a few minutes…`);
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  run(PACKAGE_ROOT, 'git', 'archive', '--output', join(FOLDER, 'sources.tar'), RELEASE);
  run(FOLDER, 'tar', 'xf', 'sources.tar');
  run(FOLDER, 'npm', 'ci');
  run(FOLDER, 'npx', 'tsc');
  writeFileSync(FINISHED, '');
}

export async function loadRelease(): Promise<Factorc> {
  if (!existsSync(FINISHED)) build();
  return import(pathToFileURL(join(FOLDER, 'dist', 'index.js')).href);
}
