let progressShown = false;

export function endProgress(): void {
  if (progressShown) process.stderr.write('\r\x1b[K');
  progressShown = false;
}

/** Shows what is under way, on a terminal only. */
export function progress(activity: string): void {
  if (!process.stderr.isTTY) return;
  endProgress();
  process.stderr.write(`${activity}…`);
  progressShown = true;
}

export function report(text: string): void {
  endProgress();
  process.stderr.write(`${text}\n`);
}

/** A message that starts with its own file, line and column gets no prefix, so that editors can follow it. */
export function notify(message: string): void {
  report(/^[^\n]*?:\d+:\d+: /.test(message) && message.includes('^') ? message : `factorc: ${message}`);
}

export function print(text: string): void {
  endProgress();
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

/** Rows as aligned columns. The first `textColumns` are set left, the rest right. */
export function formatTable(rows: readonly (readonly string[])[], textColumns: number): string {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    cell[column < textColumns ? 'padEnd' : 'padStart'](widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
