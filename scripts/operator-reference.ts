// The tables in docs/operators.md, from the operators' declarations.
import { readFileSync } from 'node:fs';

const KINDS = {
  'Element-wise': ['ops/elementwise'],
  Lags: ['ops/lags'],
  Windows: ['ops/windows', 'ops/window-regression'],
  Recursive: ['ops/recursive', 'ops/events'],
  'Cross-sectional': ['ops/cross-sectional', 'ops/distribution', 'ops/cross-regression'],
  Groups: ['ops/groups'],
  'The calendar and other instruments': ['ops/calendar', 'ops/instrument'],
  'Technical indicators': ['indicators/averages', 'indicators/momentum', 'indicators/trend'],
};
const MARK = '<!-- The rest is written by scripts/operator-reference.ts. -->';
const DECLARATION =
  /\/\*\*((?:(?!\*\/).)*)\*\/\s*export declare (?:const|function) ([A-Z]\w+):? ?\((.*?)\)(?: =>|:) (?:Expr(?:\[\])?|Record<(.*?), Expr>);/gs;

function tableOf(files: readonly string[]): string {
  const declarations = files
    .map((file) => readFileSync(new URL(`../dist/compiler/${file}.d.ts`, import.meta.url), 'utf8'))
    .join('');
  const rows = [...declarations.matchAll(DECLARATION)].map(([, comment, name, parameters, lines]) => {
    const names = parameters
      .replace(/\(.*?\)/g, '')
      .split(', ')
      .map((parameter) => parameter.split(':')[0]);
    const meaning = comment
      .split('@example')[0]
      .replace(/\s*\n\s*\*?/g, '')
      .trim()
      .replaceAll('|', '\\|');
    return `| \`${name}(${names.join(', ')})\` | ${meaning}${lines ? ` It gives \`{ ${lines.match(/\w+/g)?.join(', ')} }\`.` : ''} |`;
  });
  return ['| Operator | Value |', '|---|---|', ...rows].join('\n');
}

export function operatorReference(current: string): string {
  const tables = Object.entries(KINDS).map(([title, files]) => `## ${title}\n\n${tableOf(files)}\n`);
  return `${current.split(MARK)[0]}${MARK}\n\n${tables.join('\n')}`;
}
