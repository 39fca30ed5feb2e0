// A released report, and the lines of it that have stopped working.

export interface Report {
  readonly path: string;
  readonly text: string;
}

export interface Line {
  readonly path: string;
  readonly number: number;
  readonly text: string;
}

export interface Break {
  readonly line: Line;
  readonly reason: string;
}

export function linesOf({ path, text }: Report): Line[] {
  const lines = text.split('\n').map((each, index) => ({ path, number: index + 1, text: each }));
  const filled = lines.filter((line) => line.text.trim() !== '');
  // An empty report would pass every check.
  if (filled.length === 0) throw new Error(`${path} is empty`);
  return filled;
}

/** Each line once, with its reasons below it. */
export function describeBreaks(breaks: readonly Break[]): string {
  const reasons = new Map<string, Set<string>>();
  for (const { line, reason } of breaks) {
    const place = `${line.path}:${line.number}: ${line.text.trim()}`;
    reasons.set(place, (reasons.get(place) ?? new Set<string>()).add(reason));
  }
  return [...reasons].map(([place, each]) => [place, ...each].join('\n    ')).join('\n');
}
