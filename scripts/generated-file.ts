import { readFileSync, writeFileSync } from 'node:fs';

/** Rewrites a file of the repository from its present text. With --check it only compares. */
export function regenerate(path: string, make: (current: string) => string): void {
  const file = new URL(`../${path}`, import.meta.url);
  const current = readFileSync(file, 'utf8');
  if (!process.argv.includes('--check')) {
    writeFileSync(file, make(current));
  } else if (make(current) !== current) {
    console.error(`${path} is out of date. Run "npm run generate".`);
    process.exitCode = 1;
  }
}
