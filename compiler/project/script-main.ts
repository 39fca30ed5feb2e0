// Runs a project's script: script-main.js IMPORT_LOG SCRIPT OUTPUT_FOLDER
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';

// The script sees the arguments that it would have as the main program.
const [, importLog] = process.argv.splice(1, 2);
register('./hooks.js', import.meta.url, { data: importLog });
try {
  await import(pathToFileURL(process.argv[1]).href);
} catch (error) {
  const place = error instanceof Error ? error.stack?.match(/^\s+at .*\.m?ts:\d+.*$/m) : undefined;
  console.error([String(error), ...(place ?? [])].join('\n'));
  process.exitCode = 1;
}
