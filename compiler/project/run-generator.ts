import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { runBuildCommand } from '../../runtime/build/command.js';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { FactorcError } from '../../runtime/errors.js';

export interface Generated {
  /** The names in list.txt. */
  readonly files: readonly string[];
  /** Every file that the script loaded. */
  readonly imports: readonly string[];
}

function readList(project: string): string[] {
  const absent = ['generate.ts', 'list.txt'].filter((name) => !existsSync(join(project, name)));
  if (absent.length > 0) {
    const message = `${project} has no ${absent.join(' and no ')}. A factor project is a folder that holds both.`;
    throw new FactorcError('IO_ERROR', message);
  }
  const lines = readFileSync(join(project, 'list.txt'), 'utf8').split('\n');
  return lines
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith('#'))
    .map(normalize);
}

/** Runs a project's generate.ts into `folder`, which is emptied first, and checks what it wrote against list.txt. */
export async function runGenerator(project: string, folder: string): Promise<Generated> {
  const files = readList(project);
  const script = join(project, 'generate.ts');
  const importLog = join(folder, 'imports.log');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const runner = join(PACKAGE_ROOT, 'dist', 'compiler', 'project', 'script-main.js');
  await runBuildCommand(
    [process.execPath, '--enable-source-maps', runner, importLog, script, folder],
    folder,
    `${script} failed.`,
  );

  const written = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.cpp'))
    .sort();
  if (written.length === 0) {
    const message = `${script} wrote no C++. It must write the files from generate() into the folder process.argv[2].`;
    throw new FactorcError('BUILD_FAILED', message);
  }
  if (written.join('\n') !== files.toSorted().join('\n')) {
    const message = `${join(project, 'list.txt')} does not list the files that generate.ts wrote. Make it read:\n${written.join('\n')}`;
    throw new FactorcError('BUILD_FAILED', message);
  }
  return { files, imports: readFileSync(importLog, 'utf8').trimEnd().split('\n') };
}
