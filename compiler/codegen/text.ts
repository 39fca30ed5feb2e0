import type { Dtype } from '../../runtime/types.js';

/** A C++ string literal. Octal escapes end after three digits, so nothing in the text can end the literal. */
export function cppString(text: string): string {
  const escaped = [...Buffer.from(text)].map((byte) => {
    const character = String.fromCharCode(byte);
    return /[\w .,:+\-=()$]/.test(character) ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  });
  return `"${escaped.join('')}"`;
}

/** Text that is safe in a `//` comment: no line ends, and nothing that could join the next line to it. */
export function cppComment(text: string): string {
  return text.slice(0, 400).replace(/[^\x20-\x7e]|[\\?]/g, '_');
}

export function cppNumber(value: number, dtype: Dtype = 'float64'): string {
  if (Number.isNaN(value)) return 'kMissing';
  const rounded = dtype === 'float32' ? Math.fround(value) : value;
  if (!Number.isFinite(rounded)) return value > 0 ? 'kInfinity' : '-kInfinity';
  const text = Object.is(value, -0) ? '-0' : String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => (line ? `  ${line}` : line));
}

/** Items separated by commas, on as few lines as fit. */
export function wrapList(items: readonly string[], prefix: string): string[] {
  const lines: string[] = [];
  for (const [index, item] of items.entries()) {
    const text = index < items.length - 1 ? `${item},` : item;
    if (lines.length > 0 && lines[lines.length - 1].length + text.length < 118) lines[lines.length - 1] += ` ${text}`;
    else lines.push(prefix + text);
  }
  return lines;
}

/** A C++ array and the Span over it. C++ has no empty arrays. */
export function table(type: string, name: string, rows: readonly string[]): { lines: string[]; span: string } {
  if (rows.length === 0) return { lines: [], span: '{nullptr, 0}' };
  const lines = [`constexpr ${type} ${name}[] = {`, ...rows.map((row) => `    ${row}`), '};', ''];
  return { lines, span: `{${name}, ${rows.length}}` };
}
