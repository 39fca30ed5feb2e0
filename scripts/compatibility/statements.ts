// Splits a report of declarations into statements and members. API Extractor's layout is regular, so indents tell them.
import { type Line, linesOf, type Report } from './report.js';

export interface Member {
  readonly line: Line;
  /** The whole of it, on one line. */
  readonly code: string;
}

export interface Statement extends Member {
  readonly kind: 'import' | 'const' | 'function' | 'type' | 'interface' | 'class';
  readonly name: string;
  readonly isExported: boolean;
  /** What follows the name. */
  readonly rest: string;
  readonly members: readonly Member[];
}

export interface Generic {
  readonly parameters: readonly { readonly name: string; readonly bound: string; readonly hasDefault: boolean }[];
  /** What follows the type parameters. */
  readonly rest: string;
}

/** Runs of lines, each from one that matches `start`. */
function runs(lines: readonly Line[], start: RegExp): Line[][] {
  const found: Line[][] = [];
  for (const line of lines) {
    if (start.test(line.text) || found.length === 0) found.push([]);
    found[found.length - 1].push(line);
  }
  return found;
}

const joined = (lines: readonly Line[]): Member => ({
  line: lines[0],
  code: lines.map(({ text }) => text.trim()).join(' '),
});

export function statementsOf(report: Report): Statement[] {
  return runs(linesOf(report), /^\w/).map((lines) => {
    const { line, code } = joined(lines);
    const match = /^(export )?(?:abstract )?(import|const|function|type|interface|class) (\w*)(.*)$/.exec(code);
    if (match === null) throw new Error(`${line.path}:${line.number}: the line cannot be read`);
    const kind = match[2] as Statement['kind'];
    const members = kind === 'interface' || kind === 'class' ? runs(lines.slice(1, -1), /^ {4}[^\s}]/).map(joined) : [];
    return { line, code, kind, name: match[3], isExported: match[1] !== undefined, rest: match[4], members };
  });
}

/** Cuts text that opens with a bracket: the items within it, and what follows it. */
export function cutBracket(text: string): { items: string[]; rest: string } {
  const items: string[] = [];
  let [depth, start] = [0, 1];
  for (const { 0: token, index } of text.matchAll(/=>|'[^']*'|"[^"]*"|[<([{}\])>,]/g)) {
    if ('<([{'.includes(token)) depth++;
    else if ('>)]}'.includes(token)) depth--;
    if (depth > 1 || (depth === 1 && token !== ',')) continue;
    items.push(text.slice(start, index).trim());
    start = index + 1;
    if (depth === 0) return { items, rest: text.slice(start) };
  }
  throw new Error(`A bracket is not closed in ${text}`);
}

export function genericOf(text: string): Generic {
  if (!text.startsWith('<')) return { parameters: [], rest: text };
  const { items, rest } = cutBracket(text);
  const parameters = items.map((item) => {
    const [head, fallback] = item.split(' = ');
    const [name, bound = 'unknown'] = head.split(' extends ');
    return { name, bound, hasDefault: fallback !== undefined };
  });
  return { parameters, rest };
}
