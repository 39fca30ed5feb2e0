import { readFileSync } from 'node:fs';
import { grammar } from 'ohm-js';

/** The grammar as ohm has compiled it. Compiling it at every start would take longer than all the rest of a check. */
export function grammarRecipe(): string {
  const source = readFileSync(new URL('../compiler/formula/grammar.ohm', import.meta.url), 'utf8');
  const recipe = (grammar(source) as unknown as { toRecipe(): string }).toRecipe();
  return `// "npm run generate" writes this from grammar.ohm.\nexport const GRAMMAR_RECIPE: string = ${JSON.stringify(recipe)};\n`;
}
