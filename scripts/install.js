// Builds the addon into the package folder, unless it is there. That may fail or be skipped:
// the first use then builds it in the user's cache.
import { existsSync } from 'node:fs';

const builder = new URL('../dist/runtime/build/prebuild.js', import.meta.url);

// In a fresh clone, npm runs this before the TypeScript is compiled.
if (existsSync(builder)) {
  const { prebuild } = await import(builder.href);
  try {
    await prebuild();
  } catch (error) {
    console.warn(`factorc: the native addon will be built on first use. ${error.message}`);
    if (process.argv.includes('--required')) process.exitCode = 1;
  }
}
