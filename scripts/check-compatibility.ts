// Fails if a line of a release's reports, in api/released/VERSION, has stopped working. It needs a built dist/.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeProgram } from '../cli/program.js';
import { PACKAGE_ROOT } from '../runtime/build/locations.js';
import { routesReport } from './api-report.js';
import { commandLineBreaks } from './compatibility/command-line.js';
import { declarationBreaks } from './compatibility/declarations.js';
import { withExceptions } from './compatibility/exceptions.js';
import { describeBreaks, type Report } from './compatibility/report.js';
import { routeBreaks } from './compatibility/routes.js';

const RELEASED = 'api/released';

function readReport(release: string, file: string): Report {
  const path = `${RELEASED}/${release}/${file}`;
  return { path, text: withExceptions(release, file, readFileSync(join(PACKAGE_ROOT, path), 'utf8')) };
}

const releases = readdirSync(join(PACKAGE_ROOT, RELEASED), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);
if (releases.length === 0) throw new Error(`${RELEASED} holds no release`);

const [program, routes] = [await makeProgram(), routesReport()];
const breaks = releases.flatMap((release) => [
  ...declarationBreaks([
    { report: readReport(release, 'factorc.txt'), entry: 'index' },
    { report: readReport(release, 'runtime.txt'), entry: 'runtime/index' },
    { report: readReport(release, 'jobs.txt'), entry: 'jobs' },
  ]),
  ...commandLineBreaks(readReport(release, 'command-line.txt'), program),
  ...routeBreaks(readReport(release, 'routes.txt'), routes),
]);

if (breaks.length === 0) {
  console.log(`The reports of ${releases.join(', ')} still hold.`);
} else {
  console.error(describeBreaks(breaks));
  console.error('\nMake these work again, or give the reason for a change in scripts/compatibility/exceptions.ts.');
  process.exitCode = 1;
}
