// A formula of BRAIN's may take several lines of a factors file, and may start with what looks like a factor's name.
import { namesIn } from './detect.js';
import { codeOf, toPlainText } from './typography.js';

/** The most lines that are looked through for a formula's end. */
const MOST_LINES = 500;
const ASSIGNED = /^\s*([\p{L}_][\p{L}\w.]*)\s*=(?!=)/u;
const ENDS_WITH_ASSIGNMENT = /(?:^|;)\s*[\p{L}_][\p{L}\w.]*\s*=(?!=)[^;]*;\s*$/u;

/** Whether a later statement uses the name that the first assigns to. */
export function startsWithLocal(text: string): boolean {
  if (!text.includes(';')) return false;
  const [first, ...later] = codeOf(text).split(';');
  const name = ASSIGNED.exec(first)?.[1].toLowerCase();
  return namesIn(later.join(';')).some(({ text }) => text.toLowerCase() === name);
}

const hasOpenComment = (text: string): boolean => text.includes('/*') && codeOf(`${text}\nx`).endsWith(' ');
const hasOpenBracket = (code: string): boolean => code.split('(').length > code.split(')').length;

/** How many lines from the first make one formula. */
function countJoined(lines: readonly string[], joinsBrackets: boolean): number {
  let [text, ownLines] = ['', 0];
  for (const [index, line] of lines.entries()) {
    text += `${index > 0 ? '\n' : ''}${toPlainText(line)}`;
    if (text.length > 20_000) break;
    const code = codeOf(text);
    if (hasOpenComment(text) || ((joinsBrackets || ownLines > 0) && hasOpenBracket(code))) continue;
    ownLines ||= index + 1;
    if (ENDS_WITH_ASSIGNMENT.test(code) && index < lines.length - 1) continue;
    // Named factors may each end in a semicolon too, and then have no names in common.
    const afterLabel = text.replace(/^[^=;]*=(?=\s*[\p{L}_][\p{L}\w.]*\s*=(?!=))/u, '');
    return startsWithLocal(afterLabel) ? index + 1 : ownLines;
  }
  return ownLines || 1;
}

/** The formulas' texts, each with the number of its first line. */
export function joinStatements(lines: readonly string[], joinsBrackets: boolean): [text: string, line: number][] {
  const joined: [string, number][] = [];
  for (let first = 0, count = 1; first < lines.length; first += count) {
    const mayGoOn = joinsBrackets || /[;；]|\/\*/.test(lines[first]);
    count = mayGoOn ? countJoined(lines.slice(first, first + MOST_LINES), joinsBrackets) : 1;
    joined.push([lines.slice(first, first + count).join('\n'), first + 1]);
  }
  return joined;
}
