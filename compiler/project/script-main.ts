// Runs a project's script: script-main.js IMPORT_LOG SCRIPT OUTPUT_FOLDER
import modules from 'node:module';
import { pathToFileURL } from 'node:url';

// The script sees the arguments that it would have as the main program.
const [, importLog] = process.argv.splice(1, 2);
if (Number.parseInt(process.versions.node, 10) < 25)
  modules.register('./hooks.js', import.meta.url, { data: importLog });
else {
  // Later versions deprecate the other way.
  const { initialize, resolve, load } = await import('./hooks.js');
  initialize(importLog);
  (modules as unknown as { registerHooks(hooks: object): void }).registerHooks({ resolve, load });
}
try {
  await import(pathToFileURL(process.argv[1]).href);
} catch (error) {
  const place = error instanceof Error ? error.stack?.match(/^\s+at .*\.m?ts:\d+.*$/m) : undefined;
  console.error([String(error), ...(place ?? [])].join('\n'));
  process.exitCode = 1;
}
