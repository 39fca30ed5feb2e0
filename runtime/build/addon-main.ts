// Builds the addon for a process that is waiting on this one. A failure is printed as JSON.
import { FactorcError } from '../errors.js';
import { buildAddon, findAddon } from './addon.js';

try {
  // Looking again tells this process why the package's own addon did not load.
  if (!findAddon()) await buildAddon();
} catch (error) {
  if (!(error instanceof FactorcError)) throw error;
  process.stdout.write(JSON.stringify({ code: error.code, message: error.message }));
  process.exitCode = 1;
}
