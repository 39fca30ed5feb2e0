import { readdirSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { allocate } from '../../../runtime/batch.js';
import { asIoError, invalidData, listSome, quote } from '../../errors.js';
import { looksLikeBars } from '../csv/read.js';
import { DataFile } from '../data-file.js';
import { formatByName, openTable } from './files.js';
import { FILE_NAME, findField, NoTimeColumn } from './header.js';
import { originOf } from './origin.js';
import type { Rows, Scan, Table, TableOptions } from './table.js';

/** Folders such as `2024` or `date=2024-01-02` hold parts of the data; any other may hold anything. */
const PARTITION = /^\d[\d-]*$|^[^=]+=/;
const MAX_DEPTH = 6;

function listFiles(folder: string, skipped: string[], within = '', depth = 0): string[] {
  try {
    return readdirSync(join(folder, within))
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .flatMap((name) => {
        const path = join(within, name);
        // Hidden files, such as the "._AAPL.csv" that macOS leaves in archives, are not data.
        const isData = !/^\.|^~\$/.test(name) && formatByName(name) !== undefined;
        const entry = isData || PARTITION.test(name) ? statSync(join(folder, path)) : undefined;
        if (entry?.isDirectory() && PARTITION.test(name) && depth < MAX_DEPTH)
          return listFiles(folder, skipped, path, depth + 1);
        if (isData && entry?.isFile()) return [path];
        skipped.push(path);
        return [];
      });
  } catch (error) {
    throw asIoError(error, 'read', (error as NodeJS.ErrnoException).path ?? folder);
  }
}

function countEach<T>(items: readonly T[]): Map<T, number> {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** The tables in a folder's commonest format, less those that share no column with most of the others. */
async function openParts(
  folder: string,
  options: TableOptions,
  unrelated: string[],
  empty: string[],
): Promise<Table[]> {
  const paths = listFiles(folder, unrelated);
  const formats = [...countEach(paths.filter((path) => !/\.txt$/i.test(path)).map(formatByName))];
  const format = formats.sort((a, b) => b[1] - a[1]).at(0)?.[0];
  const manyTexts = paths.filter((path) => /\.txt$/i.test(path)).length > Math.max(formats.at(0)?.[1] ?? 0, 2);
  const tables: Table[] = [];
  for (const path of paths) {
    if (formatByName(path) !== (format && !manyTexts ? format : 'CSV')) {
      unrelated.push(path);
      continue;
    }
    const file = await DataFile.open(join(folder, path));
    try {
      const table = await openTable(file, originOf(file.path, path), options);
      if (table?.hasRows) tables.push(table);
      else empty.push(path);
    } catch (error) {
      // A stock's file with a damaged header is an error: skipping it would change every cross-section.
      if (!(error instanceof NoTimeColumn) || formatByName(path) !== 'CSV' || (await looksLikeBars(file))) throw error;
      unrelated.push(path);
    }
  }
  const namesOf = ({ fields }: Table): string[] => [...new Set(fields.map(({ name }) => name.toLowerCase()))];
  const counts = countEach(tables.flatMap(namesOf));
  const isCommon = (name: string): boolean => (counts.get(name) ?? 0) * 2 > tables.length;
  const related = new Set(tables.filter((table) => namesOf(table).some(isCommon)));
  if (related.size === 0) return tables;
  unrelated.push(...tables.filter((table) => !related.has(table)).map(({ name }) => relative(folder, name)));
  return [...related];
}

/** Two files whose symbols come from names that differ only in a period. They may also be two contracts. */
function findSplitSymbol(parts: readonly Table[]): string[] | undefined {
  const firstOf = new Map<string, string>();
  for (const { name } of parts.filter(({ facts }) => facts.includes(`symbol from ${FILE_NAME}`))) {
    const stem = /^(.+?)[-_. ](?:19|20)\d\d(?:[-_.]?\d\d){0,2}\.[a-z.]+$/i.exec(basename(name))?.[1];
    if (stem === undefined) continue;
    if (firstOf.has(stem)) return [firstOf.get(stem) as string, basename(name)];
    firstOf.set(stem, basename(name));
  }
  return undefined;
}

function checkAllHave(folder: string, parts: readonly Table[], column: string, has: (part: Table) => boolean): void {
  const lacking = parts.find((part) => !has(part));
  if (!lacking) return;
  const [some, other] = [parts.find(has), lacking].map((part) => relative(folder, part?.name ?? ''));
  const cure = 'add the column, or move the odd file out of the folder';
  throw invalidData(lacking.name, `${some} has the column ${quote(column)} but ${other} does not; ${cure}`);
}

/** The rows of one table after another. A column that a table lacks is missing there. */
export async function* scanParts(parts: readonly Table[], scan: Scan): AsyncGenerator<Rows> {
  for (const [index, part] of parts.entries()) {
    const absent = scan.names.filter((name) => !findField(part.fields, name, part.name));
    const ownNames = (): string[] => scan.names.filter((name) => !absent.includes(name));
    const own = { ...scan, names: ownNames() };
    for await (const rows of part.scan(own)) {
      const missing = absent.map(
        (name) => [name, allocate(scan.decoder.dtype, rows.timeIds.length).fill(Number.NaN)] as const,
      );
      yield { part, ...rows, values: new Map([...rows.values, ...missing]), done: (index + rows.done) / parts.length };
      own.names = ownNames();
    }
  }
}

/** A folder of one file per symbol, one per day, or parts of one table. */
export async function openFolder(folder: string, options: TableOptions): Promise<Table> {
  const [unrelated, empty]: string[][] = [[], []];
  const parts = await openParts(folder, options, unrelated, empty);
  const tell = (what: string, names: string[]): void =>
    options.notices.tell(`${folder}: skipped ${what}: ${listSome(names.sort())}`);
  if (unrelated.length > 0) tell('what is not a table like the others', unrelated);
  if (empty.length > 0) tell('files with no rows', empty);
  if (parts.length === 0) {
    const cure = 'give a folder of one file per symbol or per day, a Qlib store, or the path of one file';
    throw invalidData(folder, `the folder has no CSV, Parquet or Arrow file with a time column and rows; ${cure}`);
  }

  const split = findSplitSymbol(parts);
  if (split) {
    const cure = "if they are parts of one, put each symbol's files in a folder named symbol=NAME";
    options.notices.tell(`${folder}: ${split.join(' and ')} are read as different symbols; ${cure}`);
  }

  const fields = new Map(
    parts.flatMap((part) => part.fields.map((field) => [field.name.toLowerCase(), field] as const)).reverse(),
  );
  for (const [name, column] of Object.entries(options.rename ?? {})) {
    const hasChosen = (part: Table): boolean => part.fields.some((field) => field.isChosen && field.name === name);
    if (parts.some(hasChosen)) checkAllHave(folder, parts, column, hasChosen);
  }
  const counts = countEach(parts.flatMap((part) => [...new Set(part.fields.map(({ name }) => name.toLowerCase()))]));
  const firstOrder = [...counts.keys()].map((name) => {
    const field = fields.get(name) as Table['fields'][number];
    // Only what every file has is read without being asked for.
    return { ...field, isNumeric: field.isNumeric && counts.get(name) === parts.length };
  });
  return {
    name: folder,
    fields: firstOrder,
    hasRows: true,
    facts: [
      `a folder of ${parts.length.toLocaleString('en-US')} files`,
      ...new Set(parts.flatMap(({ facts }) => facts)),
    ],
    async *scan(scan) {
      const has = (part: Table, name: string): boolean => findField(part.fields, name, part.name) !== undefined;
      for (const name of [...scan.names, ...(scan.texts ?? [])]) {
        if (!scan.optional?.includes(name)) checkAllHave(folder, parts, name, (part) => has(part, name));
      }
      yield* scanParts(parts, scan);
    },
  };
}
