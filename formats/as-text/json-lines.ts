import { MAX_RECORD_LENGTH } from '../csv/records.js';
import { invalidData } from '../errors.js';
import type { ByteSource } from '../packed/bytes.js';
import { meaningOf, squeeze, TIME_NAMES } from '../rows/names.js';
import type { TableOptions } from '../rows/table.js';
import { TextReader } from '../text/decode.js';
import { lineOf, type SpeltTable, type Value } from './lines.js';

const MAX_KEYS = 20_000;
/** Strings are matched so that what is in them is left alone. */
const INEXACT = /"(?:[^"\\]|\\.)*"|(?<![\w.+-])(-?\d{16,}|NaN|-?Infinity)(?![\w.])/g;
const CURE = 'JSON Lines has one object on each line, as pandas writes with orient="records", lines=True';

type Row = ReadonlyMap<string, Value>;

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The members of an inner object, such as a record's header, are columns too. Lists are not. */
function rowOf(record: object): Row {
  const row = new Map<string, Value>();
  const isPlain = (value: unknown): boolean => typeof value !== 'object' || value === null;
  for (const [key, value] of Object.entries(record)) {
    if (isPlain(value)) row.set(key, value);
    else if (isObject(value))
      for (const [inner, each] of Object.entries(value))
        if (isPlain(each)) row.set(Object.hasOwn(record, inner) || row.has(inner) ? `${key}.${inner}` : inner, each);
  }
  return row;
}

function parseLine(line: string, where: string): Row {
  if (line.trim() === '') return new Map();
  // A double would round a count of nanoseconds, and Python writes NaN, which is no JSON.
  const exact = /\d{16}|NaN|Infinity/.test(line)
    ? line.replace(INEXACT, (all, word) => (word ? `"${word}"` : all))
    : line;
  let record: unknown;
  try {
    record = JSON.parse(exact);
  } catch (error) {
    throw invalidData(where, `the line is not a whole JSON object; ${CURE}`, error);
  }
  if (isObject(record)) return rowOf(record);
  throw invalidData(where, `the line is not a JSON object; ${CURE}`);
}

async function* rowsIn(source: ByteSource, encoding?: string): AsyncGenerator<[rows: Row[], done: number]> {
  const reader = new TextReader(encoding);
  let [rest, line] = ['', 0];
  const parse = (text: string): Row => parseLine(text, `${source.path}:${++line}`);
  for await (const [bytes, done] of source.pieces(1 << 18)) {
    const lines = (rest + reader.read(bytes)).split('\n');
    rest = lines.pop() as string;
    yield [lines.map(parse), done];
    if (rest.length > MAX_RECORD_LENGTH)
      throw invalidData(`${source.path}:${line + 1}`, `the line runs past ${MAX_RECORD_LENGTH} characters; ${CURE}`);
  }
  yield [[parse(rest + reader.end())], 1];
}

/** Any line may bring a new key, so the file is read once for the names. */
export async function spellJsonLines(source: ByteSource, { decimal, encoding }: TableOptions): Promise<SpeltTable> {
  const keys = new Set<string>();
  let filled = 0;
  for await (const [rows] of rowsIn(source, encoding)) {
    for (const row of rows) for (const key of row.keys()) keys.add(key);
    filled += rows.filter(({ size }) => size > 0).length;
    if (keys.size > MAX_KEYS)
      throw invalidData(source.path, `its objects have over ${MAX_KEYS} different keys; ${CURE}`);
  }
  // A day's file may hold one bar.
  const hasBar = [...keys].some((key) => meaningOf(key)?.field === 'close');
  const isBar = hasBar && [...keys].some((key) => TIME_NAMES.includes(squeeze(key)));
  if (filled <= 1 && !isBar && !/\.(jsonl|ndjson)\b/i.test(source.path))
    throw invalidData(source.path, `the file is one JSON document; ${CURE}`);
  const names = [...keys];
  return {
    path: source.path,
    format: 'JSON Lines',
    firstLine: 0,
    async *pieces() {
      yield [Buffer.from(lineOf(names)), 0];
      for await (const [rows, done] of rowsIn(source, encoding))
        yield [
          Buffer.from(
            rows
              .map((row) =>
                lineOf(
                  names.map((name) => row.get(name)),
                  decimal,
                ),
              )
              .join(''),
          ),
          done,
        ];
    },
  };
}
