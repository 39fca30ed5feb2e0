/** Spreadsheets run a cell that starts like this. Apostrophes before it count, so that the guard can be undone. */
const FORMULA = /^'*\s*[=+\-@]|^'*[\t\r]/;

/** A name as a CSV cell: quoted if it must be, and never a spreadsheet formula. */
export function escapeText(text: string): string {
  const guarded = FORMULA.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]|^\s|\s$/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** Takes off the apostrophe that `escapeText` puts before a formula. */
export function unguardText(text: string): string {
  return text[0] === "'" && FORMULA.test(text) ? text.slice(1) : text;
}

/** Also takes off what vendors put around a code so that a spreadsheet keeps its zeros: '000001 or ="000001". */
export function unguardSymbol(text: string): string {
  if (text[0] !== "'" && text[0] !== '=') return text;
  return /^'(\d+)$/.exec(text)?.[1] ?? /^="([^"]*)"$/.exec(text)?.[1] ?? unguardText(text);
}
