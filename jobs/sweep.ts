import { invalidData } from '../formats/errors.js';
import { Notices } from '../formats/notices.js';
import { readSideTable } from '../formats/side-table.js';
import { checkEncoding } from '../formats/text/decode.js';
import { readTextFile } from '../formats/text-file.js';
import { invalidArgument } from '../runtime/arguments.js';
import { FactorcError } from '../runtime/errors.js';

export const MAX_JOBS = 10_000;
export type Values = Readonly<Record<string, string>>;
type Plain = string | number | boolean;

export interface SweepOptions {
  /** A job for each combination: `{ w: [5, 10] }` fills `{w}`. */
  readonly grid?: Readonly<Record<string, readonly Plain[]>>;
  /** A job for each row: a table in any format of the data, a JSON list, or the rows themselves. */
  readonly sheet?: string | readonly Readonly<Record<string, Plain>>[];
  /** The sheet's, where its bytes do not tell. */
  readonly encoding?: string;
  /** Hears of what was guessed in reading the sheet. */
  readonly onWarning?: (message: string) => void;
}

const PLACEHOLDER = /\{([\p{L}_][\p{L}\p{N}_ -]*)\}/gu;

export function checkJobCount(count: number): void {
  if (count > MAX_JOBS)
    throw new FactorcError(
      'LIMIT_EXCEEDED',
      `That would be ${count} jobs, and one submission may have ${MAX_JOBS}. Split it.`,
    );
}

async function readSheet(path: string, { encoding, onWarning }: SweepOptions): Promise<unknown[]> {
  if (encoding !== undefined) checkEncoding(encoding);
  if (!/\.(jsonl?|ndjson)$/i.test(path)) {
    const {
      rows: [names, ...rows],
      lines,
    } = await readSideTable(path, { encoding, isSideFile: true, notices: new Notices(onWarning) });
    const width = names.findLastIndex((name) => name !== '') + 1;
    if (new Set(names.slice(0, width)).size < width)
      throw invalidData(`${path}:${lines[0]}`, 'two columns have one name; rename one');
    return rows.map((cells, row) => {
      if (cells.length >= width && cells.slice(width).join('') === '')
        return Object.fromEntries(cells.slice(0, width).map((cell, index) => [names[index], cell]));
      throw invalidData(
        `${path}:${lines[row + 1]}`,
        `the header has ${width} cells but this row has ${cells.length}; put quotes around a cell with a comma`,
      );
    });
  }
  const text = readTextFile(path).trim();
  try {
    return text.startsWith('[')
      ? JSON.parse(text)
      : text
          .split('\n')
          .filter((line) => line.trim())
          .map((line) => JSON.parse(line));
  } catch (error) {
    throw invalidData(path, `${(error as Error).message}; write a list of objects, or one on each line`);
  }
}

function asValues(row: unknown, where: string): Values {
  if (typeof row !== 'object' || row === null || Array.isArray(row))
    throw invalidArgument(`The values in ${where}`, 'an object', row);
  const entries = Object.entries(row).map(([name, value]) => {
    if (['string', 'number', 'boolean'].includes(typeof value) && value !== '') return [name, String(value)];
    throw invalidArgument(`The value for {${name}} in ${where}`, 'text or a number', value);
  });
  return Object.fromEntries(entries);
}

/** Each row of the sheet with each combination of the grid. */
export async function sweepValues({ grid = {}, sheet = [{}], ...reading }: SweepOptions): Promise<Values[]> {
  const given = typeof sheet === 'string' ? await readSheet(sheet, reading) : sheet;
  if (!Array.isArray(given) || given.length === 0)
    throw new FactorcError('INVALID_ARGUMENT', 'The sheet has no rows. Add some below its header.');
  let rows = given.map((row, index) =>
    asValues(row, `row ${index + 1} of ${typeof sheet === 'string' ? sheet : 'the sheet'}`),
  );
  checkJobCount(rows.length);
  for (const [name, values] of Object.entries(grid)) {
    if (!Array.isArray(values) || values.length === 0)
      throw invalidArgument(`The grid's ${name}`, 'a list of values', values);
    if (Object.hasOwn(rows[0], name))
      throw new FactorcError('INVALID_ARGUMENT', `Both the grid and the sheet give {${name}}. Leave one out.`);
    checkJobCount(rows.length * values.length);
    rows = rows.flatMap((row) => values.map((value) => asValues({ ...row, [name]: value }, 'the grid')));
  }
  return rows;
}

/** Fills every placeholder. A value that is not used, like a placeholder with no value, is probably a slip. */
export function fill(texts: readonly string[], values: Values): string[] {
  const unused = new Set(Object.keys(values));
  const known = [...unused].map((name) => `{${name}}`).join(', ');
  const filled = texts.map((text) =>
    text.replace(PLACEHOLDER, (_, name) => {
      if (!Object.hasOwn(values, name))
        throw new FactorcError(
          'INVALID_ARGUMENT',
          `Nothing fills {${name}}${known && `; there are values for ${known}`}. Give its values with --grid or --sheet.`,
        );
      unused.delete(name);
      return values[name];
    }),
  );
  const [spare] = unused;
  if (spare !== undefined)
    throw new FactorcError(
      'INVALID_ARGUMENT',
      `The job does not use {${spare}}. Put it in the arguments or the name, or leave it out.`,
    );
  return filled;
}
