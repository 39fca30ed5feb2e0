import { unguardSymbol } from './csv/escape.js';
import { parseSmallTable } from './csv/small-table.js';
import type { TimeOptions } from './dataset.js';
import { invalidData, listSome, quote } from './errors.js';
import type { Notices } from './notices.js';
import { findSymbolColumns } from './rows/header.js';
import { squeeze } from './rows/names.js';
import { codeMatcher } from './rows/quirks.js';
import { CalendarKeys } from './rows/time-keys.js';
import type { SymbolTable } from './side-table.js';
import { looksLikeDate } from './text/dates.js';
import { parseNumber } from './text/numbers.js';
import { readTextFile } from './text-file.js';
import type { Stamp } from './time.js';
import { isAfter } from './time.js';

/** For each symbol, the first and last times of its memberships. An end that is open has none. */
export type Spans = ReadonlyMap<string, readonly (readonly [start?: Stamp, end?: Stamp])[]>;

const START = /^(start|from|begin|in$|add|entry|enter|join|first|effective$|纳入|开始)/;
const END = /^(end|to$|thru|through|until|out|remov|exit|left|leave|last$|expir|剔除|结束)/;
/** These count only in a file that has neither of the above. */
const LISTED = /^(list(ing|ed)?|ipo|mbrstart|上市(日期?|时间)?)$/;
const DELISTED = /^(delist(ing|ed)?|mbrend|(退市|摘牌)(日期?|时间)?)$/;

/** The places of the symbol, the start and the end, if the first record names them. */
function findColumns(
  [names, ...rows]: readonly (readonly string[])[],
  symbol: number | undefined,
  path: string,
): number[] | undefined {
  if (names.some(looksLikeDate) || (symbol === undefined && names.slice(1).join('') === '')) return undefined;
  const bare = names.map((name) => squeeze(name).replace(/^(date|valid|effective)(?=.)|(date|day|dt|on)$/g, ''));
  const hasDates = (index: number): boolean => rows.every((cells) => /\d|^\W*$|^n/i.test(cells[index] ?? ''));
  const usual = [START, END].map((pattern) => bare.findIndex((name) => pattern.test(name)));
  const listed = [LISTED, DELISTED].map((pattern) =>
    bare.findIndex((name, index) => pattern.test(name) && hasDates(index)),
  );
  const [start, end] = usual.some((index) => index >= 0) ? usual : listed;
  // Dates under another name may be the end that seems open.
  const hasOtherDates = names.some(
    (_, index) =>
      ![symbol, start, end].includes(index) &&
      rows.some((cells) => looksLikeDate(cells[index] ?? '') || /^\d{5,}$/.test(cells[index])),
  );
  if ((start < 0 || end < 0) && hasOtherDates) {
    const absent = start < 0 && end < 0 ? 'start or end' : start < 0 ? 'start' : 'end';
    throw invalidData(path, `no ${absent} column among ${listSome(names.map(quote))}; name them symbol, start and end`);
  }
  return [symbol ?? 0, start, end];
}

/** A short year is read as past, but a membership may end in years to come. */
function inRightCentury(start: Stamp | undefined, end: Stamp | undefined, text = ''): Stamp | undefined {
  if (!end || /\d{4}/.test(text) || !(start ? isAfter(start, end) : end.wall < 0)) return end;
  const date = new Date(end.wall);
  return date.getUTCFullYear() < 2000 ? { ...end, wall: date.setUTCFullYear(date.getUTCFullYear() + 100) } : end;
}

/** A Qlib store's own list. */
export function readSpans(path: string): Spans {
  const table = parseSmallTable(path, readTextFile(path));
  const [symbolAt] = findSymbolColumns(table.rows[0].map((spelled) => ({ spelled, holds: 'text' })));
  return spansIn(path, { ...table, symbolAt });
}

/** Reads `symbol, start, end` rows, with or without a header. An empty date leaves that end open. */
export function spansIn(
  path: string,
  { rows, lines, symbolAt: symbolColumn }: Omit<SymbolTable, 'chosen'>,
  { dateFormat, zone, missing, notices }: TimeOptions & { missing?: readonly string[]; notices?: Notices } = {},
): Spans {
  const named = findColumns(rows, symbolColumn, path);
  if (named && rows.length === 1) throw invalidData(path, 'the table has column names but no rows; export it again');
  const isCode = codeMatcher(missing);
  const [symbolAt, ...datesAt] = named ?? [0, 1, 2];
  const keys = new CalendarKeys({
    zone,
    dateFormat: rows.some((cells) => /^\d{4}-/.test(cells[datesAt[0]] ?? '')) ? undefined : dateFormat,
  });
  const entries = rows
    .map((cells, index) => ({ cells, where: `${path}:${lines[index]}` }))
    .slice(named ? 1 : 0)
    .map(({ cells, where }) => {
      const isOpen = (text = ''): boolean => Number.isNaN(parseNumber(text)) || text === 'NaT' || isCode(text);
      if (!named && cells.length === 2)
        throw invalidData(where, 'the row has a start and no end; add one, or a separator for an open end');
      const ids = datesAt.map((at) => (isOpen(cells[at]) ? -1 : keys.idOf(cells[at], () => where)));
      return { symbol: unguardSymbol(cells[symbolAt] ?? ''), ids, where, endText: cells[datesAt[1]] };
    });
  const stamps = keys.resolveStamps();
  const spans = new Map<string, [Stamp?, Stamp?][]>();
  for (const { symbol, ids, where, endText } of entries) {
    const start = stamps[ids[0]];
    const end = inRightCentury(start, stamps[ids[1]], endText);
    if (end !== stamps[ids[1]])
      notices?.tellOnce(
        `short years in ${path}`,
        `${where}: the end ${quote(endText)} is read as in this century; write four digits if it is not`,
      );
    if (symbol === '' || isAfter(start, end))
      throw invalidData(where, 'the span has no symbol, or ends before it starts; write symbol, start, end');
    spans.set(symbol, [...(spans.get(symbol) ?? []), [start, end]]);
  }
  return spans;
}
