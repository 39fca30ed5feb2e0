// Finds the formulas in a model's reply. They are text for our parser, and nothing else is ever done with them.

const KEYS = ['expression', 'formula', 'expr'];
const DEEPEST = 6;
const MOST_FORMULAS = 200;
/** A text in JSON under one of the keys, which is found even if the reply was cut short. */
const KEYED = /"(?:expression|formula|expr)"\s*:\s*("(?:[^"\\\n]|\\.)*")/g;

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function formulasIn(value: unknown, depth = 0): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null || depth > DEEPEST) return [];
  const own = KEYS.map((key) => Reflect.get(value, key)).find((each) => typeof each === 'string');
  if (own !== undefined) return [own];
  const inner = Array.isArray(value) ? value : Object.values(value).filter((each) => typeof each === 'object');
  return inner.flatMap((each) => formulasIn(each, depth + 1));
}

function inLines(text: string): string[] {
  return text
    .split('\n')
    .map((line) =>
      (/`([^`]+)`/.exec(line)?.[1] ?? line)
        .replace(/^\s*(\d+[.)]|[-*•])\s+/, '')
        .replace(/^\s*\w+\s*(:|=(?!=))/, '')
        .trim(),
    )
    .filter((line) => /\$\p{L}|\w\(.*\)/u.test(line));
}

/** JSON as it was asked for, AlphaBench's or a bare list; or failing that, lines. */
export function readReply(reply: string): string[] {
  const text = (reply.split('</think>').at(-1) as string).replace(/```\w*/g, '').trim();
  const [start, end] = [text.search(/[[{]/), Math.max(text.lastIndexOf('}'), text.lastIndexOf(']'))];
  const readings = [
    () => formulasIn(parsed(text.slice(start, end + 1))),
    () => [...text.matchAll(KEYED)].flatMap(([, quoted]) => formulasIn(parsed(quoted))),
    () => inLines(text),
  ];
  return [...new Set(readings.reduce<string[]>((found, read) => (found.length > 0 ? found : read()), []))].slice(
    0,
    MOST_FORMULAS,
  );
}
