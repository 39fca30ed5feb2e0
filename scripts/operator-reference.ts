// The tables in docs/operators.md, from the operators' declarations.
import { readFileSync } from 'node:fs';

const KINDS = {
  elementwise: 'Element-wise',
  lags: 'Lags',
  windows: 'Windows',
  recursive: 'Recursive',
  'cross-sectional': 'Cross-sectional',
};
const MARK = '<!-- The rest is written by scripts/operator-reference.ts. -->';
const DECLARATION =
  /\/\*\*((?:(?!\*\/).)*)\*\/\s*export declare (?:const|function) (\w+):? ?\((.*?)\)(?: =>|:) Expr;/gs;

function tableOf(file: string): string {
  const declarations = readFileSync(new URL(`../dist/compiler/ops/${file}.d.ts`, import.meta.url), 'utf8');
  const rows = [...declarations.matchAll(DECLARATION)].map(([, comment, name, parameters]) => {
    const names = parameters
      .replace(/\(.*?\)/g, '')
      .split(', ')
      .map((parameter) => parameter.split(':')[0]);
    const meaning = comment
      .split('@example')[0]
      .replace(/\s*\n\s*\*?/g, '')
      .trim()
      .replaceAll('|', '\\|');
    return `| \`${name}(${names.join(', ')})\` | ${meaning} |`;
  });
  return ['| Operator | Value |', '|---|---|', ...rows].join('\n');
}

export function operatorReference(current: string): string {
  const tables = Object.entries(KINDS).map(([file, title]) => `## ${title}\n\n${tableOf(file)}\n`);
  return `${current.split(MARK)[0]}${MARK}\n\n${tables.join('\n')}`;
}
