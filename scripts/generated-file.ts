import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

/** As the formatter would leave it, so that the two do not undo each other. */
function formatted(path: string, text: string): string {
  if (!/\.(md|ts)$/.test(path)) return text;
  return execFileSync('npx', ['biome', 'format', `--stdin-file-path=${path}`], { input: text, encoding: 'utf8' });
}

/** Rewrites a file of the repository from its present text. With --check it only compares. */
export function regenerate(path: string, make: (current: string) => string): void {
  const file = new URL(`../${path}`, import.meta.url);
  const current = readFileSync(file, 'utf8');
  const text = formatted(path, make(current));
  if (!process.argv.includes('--check')) {
    writeFileSync(file, text);
  } else if (text !== current) {
    console.error(`${path} is out of date. Run "npm run generate".`);
    process.exitCode = 1;
  }
}
