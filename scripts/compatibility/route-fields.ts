// Reads a report of the routes back into fields, each with what its schema says of it.
import { type Line, linesOf, type Report } from './report.js';

export interface Fact {
  readonly value: unknown;
  readonly line: Line;
}

export interface Field {
  /** The alternatives of a union share one name, so their order does not matter. */
  readonly name: string;
  readonly line: Line;
  /** A list shares its path with its items, so the types go from the outside in. */
  readonly types: Fact[];
  /** By keyword. The `required: true` of a body or a parameter is `needed`, apart from the list of required fields. */
  readonly facts: Map<string, Fact>;
}

function readLine({ path: file, number, text }: Line): { path: string; schema: object } {
  const [, path, json] = /^(.+?) = (.+)$/.exec(text) ?? [];
  if (path === undefined) throw new Error(`${file}:${number}: the line cannot be read`);
  const value: unknown = JSON.parse(json);
  const end = path.lastIndexOf(' ');
  const keyword = path.slice(end + 1);
  const isSchema = typeof value === 'object' && value !== null && !Array.isArray(value) && keyword !== 'default';
  return isSchema ? { path, schema: value } : { path: path.slice(0, end), schema: { [keyword]: value } };
}

export function fieldsOf(report: Report): Field[] {
  const fields = new Map<string, Field>();
  for (const line of linesOf(report)) {
    const { path, schema } = readLine(line);
    const field: Field = fields.get(path) ?? { name: path, line, types: [], facts: new Map() };
    fields.set(path, field);
    for (const [keyword, value] of Object.entries(schema)) {
      if (keyword === 'type') field.types.push({ value, line });
      else if (keyword === 'const') field.facts.set('enum', { value: [value], line });
      else field.facts.set(keyword === 'required' && typeof value === 'boolean' ? 'needed' : keyword, { value, line });
    }
  }
  const nameOf = (path: string): string =>
    path
      .replace(/^(\S+ \S+ parameters) \d+/, (whole, start) => `${start} ${fields.get(whole)?.facts.get('name')?.value}`)
      .replace(/ (anyOf|oneOf) \d+/g, '');
  return [...fields].map(([path, field]) => ({ ...field, name: nameOf(path) }));
}
