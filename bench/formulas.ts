import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const CORPUS = join(process.env.FACTORC_SHARED ?? '../shared', 'cases/qlib/corpus.jsonl');
export const NO_CORPUS = 'FACTORC_SHARED has no corpus of formulas';

/** AlphaBench's formulas that Qlib accepts, in the file's order. They are not ours to ship. */
export function corpusFormulas(): string[] | undefined {
  if (!existsSync(CORPUS)) return undefined;
  const entries = readFileSync(CORPUS, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return entries.filter((entry) => !JSON.stringify(entry).includes('"refused"')).map(({ formula }) => formula);
}
