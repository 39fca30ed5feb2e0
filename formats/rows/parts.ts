// Opens the files of a folder, and settles what only the whole folder can tell of each.

import { basename, dirname, join, resolve } from 'node:path';
import { isJson } from '../content.js';
import { looksLikeBars } from '../csv/read.js';
import { invalidData } from '../errors.js';
import { DAY } from '../time.js';
import { RowDecoder } from './decoder.js';
import { openContent } from './files.js';
import { NoTimeColumn } from './header.js';
import { countEach, type Listing, listArchive } from './listing.js';
import { originOf, PARTITION, stemOf } from './origin.js';
import type { Origin, Table, TableOptions } from './table.js';
import { CalendarKeys } from './time-keys.js';

export interface Part {
  /** Within the folder. */
  readonly path: string;
  readonly table: Table;
  /** Its symbol is its file's whole name. */
  readonly isNamed: boolean;
  reopen(origin: Partial<Origin>, options?: Partial<TableOptions>): Promise<Part>;
}

/** The paths that are no parts, by the reason. */
export interface LeftOut {
  readonly unrelated: string[];
  readonly empty: string[];
}

async function* openFiles(
  listing: Listing,
  paths: readonly string[],
  options: TableOptions,
  left: LeftOut,
  prefix = '',
): AsyncGenerator<Part> {
  for (const own of paths) {
    const [content, path] = [await listing.open(own), join(dirname(prefix), own)];
    if ('members' in content) {
      // An archive's files count as lying where it does.
      const inner = listArchive(join(listing.folder, own), content.members, content.layers, options);
      const listed = inner.list(true, left.unrelated);
      left.unrelated.push(...listed.filter(isJson));
      yield* openFiles(
        inner,
        listed.filter((name) => !isJson(name)),
        options,
        left,
        path,
      );
      continue;
    }
    const origin = originOf(join(listing.folder, own), path);
    const open = async (changed: Partial<Origin>, more?: Partial<TableOptions>): Promise<Part> => {
      const table = (await openContent(content, { ...origin, ...changed }, { ...options, ...more })) as Table;
      return { path, table, isNamed: table?.isNamedByFile && origin.symbol === origin.stem, reopen: open };
    };
    try {
      const part = await open({});
      if (part.table?.hasRows) yield part;
      else left.empty.push(path);
    } catch (error) {
      // A stock's file with a damaged header is an error: skipping it would change every cross-section.
      if (!(error instanceof NoTimeColumn) || !('text' in content) || (await looksLikeBars(content.text))) throw error;
      left.unrelated.push(path);
    }
  }
}

const PERIOD = /^((?:19|20)\d\d)(?:[-_. ]?(?:0[1-9]|1[012]|[QH]\d))?$/i;

/** 2002 is also a stock in Tokyo and Taipei, so the rows must lie in the year that the name gives. */
async function isNamedForPeriod({ path, table }: Part, { dateFormat }: TableOptions): Promise<boolean> {
  const year = Number(PERIOD.exec(stemOf(path))?.[1]);
  const keys = new CalendarKeys({ dateFormat });
  for await (const _ of table.scan({ decoder: new RowDecoder('float64', keys), names: [] })) break;
  return keys.roughWalls().every((time) => time >= Date.UTC(year, 0) - DAY && time < Date.UTC(year + 1, 0) + DAY);
}

/** Files that are named for periods, or all alike, hold the symbol that their folder is named for. */
async function withFolderSymbols(folder: string, parts: readonly Part[], options: TableOptions): Promise<Part[]> {
  const named = parts.filter(({ isNamed }) => isNamed);
  const homeOf = ({ path }: Part): string =>
    dirname(path)
      .split('/')
      .findLast((name) => name !== '.' && !PARTITION.test(name)) ?? '';
  const stems = new Set(named.map(({ path }) => stemOf(path)));
  let isByFolder = named.length > 1 && [...stems].every((stem) => PERIOD.test(stem));
  for (const part of named) isByFolder &&= await isNamedForPeriod(part, options);
  isByFolder ||= stems.size === 1 && new Set(named.map(homeOf)).size > 1;
  if (!isByFolder) {
    const firstOf = new Map<string, Part>();
    for (const part of named) {
      const first = firstOf.get(stemOf(part.path)) ?? part;
      firstOf.set(stemOf(part.path), first);
      if (homeOf(first) !== homeOf(part))
        throw invalidData(
          folder,
          `${first.path} and ${part.path} would be one symbol; give one of the subfolders, or name each symbol's folder symbol=NAME`,
        );
    }
    return [...parts];
  }
  options.notices.tell(`${folder}: the files' names are no symbols, so each folder's name is taken for one`);
  const reopened: Part[] = [];
  for (const part of parts) {
    const symbol = homeOf(part) || basename(resolve(folder)).replace(/\.(zip|xls[xm])$/i, '');
    reopened.push(part.isNamed ? await part.reopen({ symbol }) : part);
  }
  return reopened;
}

/** Beside close.csv, a pe.csv with the same columns is wide too. Undefined if most files are long. */
async function wideParts(parts: readonly Part[]): Promise<Part[] | undefined> {
  const symbols = new Set(parts.flatMap(({ table }) => table.wideSymbols ?? []));
  if (symbols.size === 0) return undefined;
  const wide: Part[] = [];
  for (const part of parts) {
    const { fields } = part.table;
    const isAlike = fields.filter(({ spelled }) => symbols.has(spelled)).length * 2 > fields.length;
    const each = isAlike ? await part.reopen({}, { wide: stemOf(part.path) }) : part;
    if (each.table.wideSymbols) wide.push(each);
  }
  return wide.length * 2 >= parts.length ? wide : undefined;
}

/** Less those that share no column with most of the others. */
function relatedParts(parts: readonly Part[]): Part[] {
  const namesOf = ({ table }: Part): string[] => [...new Set(table.fields.map(({ name }) => name.toLowerCase()))];
  const counts = countEach(parts.flatMap(namesOf));
  const related = parts.filter((part) => namesOf(part).some((name) => (counts.get(name) ?? 0) * 2 > parts.length));
  return related.length > 0 ? related : [...parts];
}

export async function openParts(
  listing: Listing,
  paths: readonly string[],
  options: TableOptions,
  left: LeftOut,
): Promise<Table[]> {
  const all: Part[] = [];
  for await (const part of openFiles(listing, paths, options, left)) all.push(part);
  const parts = (await wideParts(all)) ?? relatedParts(all.filter(({ table }) => !table.wideSymbols));
  const kept = new Set(parts.map(({ table }) => table.name));
  for (const { path, table } of all) if (!kept.has(table.name)) left.unrelated.push(path);
  return (await withFolderSymbols(listing.folder, parts, options)).map(({ table }) => table);
}
