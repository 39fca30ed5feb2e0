import type { TimeOptions } from '../dataset.js';
import { invalidData, listSome, quote } from '../errors.js';
import type { Stamp } from '../time.js';
import { isAfter } from '../time.js';
import { unguardSymbol } from './csv/escape.js';
import { readSmallTable } from './csv/small-table.js';
import { findSymbolColumns } from './rows/header.js';
import { squeeze } from './rows/names.js';
import { CalendarKeys } from './rows/time-keys.js';
import { looksLikeDate } from './text/dates.js';
import { parseNumber } from './text/numbers.js';

/** For each symbol, the first and last times of its memberships. An end that is open has none. */
export type Spans = ReadonlyMap<string, readonly (readonly [start?: Stamp, end?: Stamp])[]>;

const START = /^(start|from|begin|in$|add|entry|enter|join|first|effective$|纳入|开始)/;
const END = /^(end|to$|thru|through|until|out|remov|exit|left|leave|last$|expir|剔除|结束)/;

/** The places of the symbol, the start and the end, if the first record names them. */
function findColumns([names, ...rows]: readonly (readonly string[])[], path: string): number[] | undefined {
  const [symbol] = findSymbolColumns(names.map((spelled) => ({ spelled, holds: 'text' })));
  if (names.some(looksLikeDate) || (symbol === undefined && names.slice(1).join('') === '')) return undefined;
  const bare = names.map((name) => squeeze(name).replace(/^(date|valid|effective)(?=.)|(date|day|dt|on)$/g, ''));
  const [start, end] = [START, END].map((pattern) => bare.findIndex((name) => pattern.test(name)));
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

/** Reads `symbol, start, end` lines, with or without a header. An empty date leaves that end open. */
export function readSpans(path: string, { dateFormat, zone }: TimeOptions = {}): Spans {
  const { rows, lines } = readSmallTable(path);
  const named = findColumns(rows, path);
  const [symbolAt, ...datesAt] = named ?? [0, 1, 2];
  const keys = new CalendarKeys({
    zone,
    dateFormat: rows.some((cells) => /^\d{4}-/.test(cells[datesAt[0]] ?? '')) ? undefined : dateFormat,
  });
  const entries = rows
    .map((cells, index) => ({ cells, where: `${path}:${lines[index]}` }))
    .slice(named ? 1 : 0)
    .map(({ cells, where }) => {
      const isOpen = (text = ''): boolean => Number.isNaN(parseNumber(text)) || text === 'NaT';
      if (!named && cells.length === 2)
        throw invalidData(where, 'the row has a start and no end; add one, or a separator for an open end');
      const ids = datesAt.map((at) => (isOpen(cells[at]) ? -1 : keys.idOf(cells[at], () => where)));
      return { symbol: unguardSymbol(cells[symbolAt] ?? ''), ids, where };
    });
  const stamps = keys.resolveStamps();
  const spans = new Map<string, [Stamp?, Stamp?][]>();
  for (const { symbol, ids, where } of entries) {
    const [start, end] = [stamps[ids[0]], stamps[ids[1]]];
    if (symbol === '' || isAfter(start, end))
      throw invalidData(where, 'the span has no symbol, or ends before it starts; write symbol, start, end');
    spans.set(symbol, [...(spans.get(symbol) ?? []), [start, end]]);
  }
  return spans;
}
