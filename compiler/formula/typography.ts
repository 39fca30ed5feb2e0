const LOOKALIKES: readonly (readonly [pattern: RegExp, plain: string])[] = [
  [/[\u2010-\u2015\u2212\ufe63]/g, '-'],
  [/[\u00d7\u00b7\u2217\u22c5]/g, '*'],
  [/[\u00f7\u2215\u2044]/g, '/'],
  [/[\u02c6\u2227]/g, '^'],
  [/[\u2018\u2019]/g, "'"],
  [/[\u201c\u201d]/g, '"'],
  [/\u3001/g, ','],
  [/[\u00a0\u00ad\u2000-\u200d\u202f\u205f\u2060\u3000\ufeff]/g, ' '],
];
const FULL_WIDTH_OFFSET = 0xfee0;

/** Undoes what PDFs and East Asian keyboards do to a formula. Each character stays one, so positions still hold. */
export function toPlainText(text: string): string {
  if (!/[\u00a0-\uffff]/.test(text)) return text;
  const narrow = text.replace(/[\uff01-\uff5e]/g, (wide) =>
    String.fromCharCode(wide.charCodeAt(0) - FULL_WIDTH_OFFSET),
  );
  return LOOKALIKES.reduce((result, [pattern, plain]) => result.replace(pattern, plain), narrow);
}

const blank = (text: string): string => text.replace(/[^\n]/g, ' ');

/** Quoted text, and both kinds of comment. A block comment that is never closed runs to the end. */
const NOT_CODE = /'[^']*'|"[^"]*"|#.*|\/\*[\s\S]*?(?:\*\/|$)/g;

/** The text with spaces for whatever is quoted or a comment. */
export const codeOf = (text: string): string => text.replace(NOT_CODE, blank);

/** With spaces for block comments, except one that is never closed, which is left to be an error. */
export function withoutBlockComments(text: string): string {
  return text.replace(NOT_CODE, (found) => (/^\/\*[\s\S]*\*\/$/.test(found) ? blank(found) : found));
}

/** Replaces within the code alone, by texts of the same length. */
export function respell(text: string, pattern: RegExp, plain: (found: string) => string): string {
  const characters = text.split('');
  for (const { 0: found, index } of codeOf(text).matchAll(pattern))
    characters.splice(index, found.length, ...plain(found).padEnd(found.length));
  return characters.join('');
}
