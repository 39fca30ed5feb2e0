// CMake runs this to generate a project's C++: main.js PROJECT OUTPUT_FOLDER DEPFILE
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FactorcError } from '../../runtime/errors.js';
import { runGenerator } from './run-generator.js';

const [project, folder, depfile] = process.argv.slice(2);
const escapeForMake = (path: string): string => path.replace(/[ #]/g, '\\$&').replaceAll('$', '$$$$');

try {
  const { files, imports } = await runGenerator(project, folder);
  writeFileSync(depfile, `${escapeForMake(join(folder, files[0]))}: ${imports.map(escapeForMake).join(' \\\n  ')}\n`);
} catch (error) {
  if (!(error instanceof FactorcError)) throw error;
  // Files from a failed run would look up to date to the next build.
  rmSync(folder, { recursive: true, force: true });
  console.error(error.message);
  process.exitCode = 1;
}
