// Orders as users give them: a list, or a table in any format.

import { unguardSymbol } from '../../formats/csv/escape.js';
import { invalidData, listSome, quote } from '../../formats/errors.js';
import { Notices } from '../../formats/notices.js';
import { squeeze } from '../../formats/rows/names.js';
import { CalendarKeys } from '../../formats/rows/time-keys.js';
import { readSymbolTable } from '../../formats/side-table.js';
import { parseNumber } from '../../formats/text/numbers.js';
import type { Stamp } from '../../formats/time.js';
import { type DataOptions, stampFor, type Time, zoneOf } from '../../market/options.js';
import { checkPath, invalidArgument } from '../../runtime/arguments.js';
import type { Side } from './simulator.js';

export interface Order {
  readonly symbol: string;
  /** Within one trading day. The end is excluded, and a date is its midnight. */
  readonly start: Time;
  readonly end: Time;
  readonly side: Side;
  readonly amount: number;
}

export type OrderSource = string | URL | readonly Order[];

export interface ReadOrder extends Pick<Order, 'symbol' | 'side' | 'amount'> {
  readonly start: Stamp;
  readonly end: Stamp;
  /** For messages. */
  readonly where: string;
}

const COLUMNS = {
  start: /^(start|from|begin)(time|date|datetime)?$/,
  end: /^(end|to|until)(time|date|datetime)?$/,
  side: /^(side|direction|action)$/,
  amount: /^(amount|quantity|qty|shares|size)$/,
};

function checked(
  where: string,
  symbol: unknown,
  side: unknown,
  amount: unknown,
  written = amount,
): Pick<ReadOrder, 'symbol' | 'side' | 'amount' | 'where'> {
  const [word] = /^(b|buy|s|sell)$/i.exec(String(side).trim()) ?? [];
  if (typeof symbol !== 'string' || symbol === '') throw invalidData(where, 'the order has no symbol');
  // Tools disagree on which number is a purchase.
  if (!word) throw invalidData(where, `the side is ${quote(String(side))}; write buy or sell`);
  if (typeof amount !== 'number' || !(amount > 0 && amount < Infinity))
    throw invalidData(where, `the amount is ${quote(String(written))}; it must be a number above 0`);
  return { where, symbol, side: /^b/i.test(word) ? 'buy' : 'sell', amount };
}

async function readTable(path: string, options: DataOptions): Promise<ReadOrder[]> {
  const { encoding, dateFormat, onWarning } = options;
  const table = await readSymbolTable(
    path,
    { encoding, isSideFile: true, notices: new Notices(onWarning) },
    {},
    new Set(),
  );
  const [[names, ...rows], { symbolAt, lines }] = [table.rows, table];
  const places = Object.values(COLUMNS).map((pattern) => names.findIndex((name) => pattern.test(squeeze(name))));
  if (symbolAt === undefined || places.includes(-1))
    throw invalidData(
      path,
      `its columns are ${listSome(names.map(quote))}; name them symbol, start, end, side and amount`,
    );
  for (const [role, pattern] of Object.entries(COLUMNS)) {
    const rivals = names.filter((name) => pattern.test(squeeze(name)));
    if (rivals.length > 1)
      throw invalidData(path, `${rivals.map(quote).join(' and ')} could each be the ${role}; keep one`);
  }
  if (rows.length === 0) throw invalidData(path, 'the table has no orders');
  const [startAt, endAt, sideAt, amountAt] = places;
  const keys = new CalendarKeys({
    zone: zoneOf(options),
    dateFormat: /^\d{4}-/.test(rows[0][startAt] ?? '') ? undefined : dateFormat,
  });
  const amounts = rows.map((cells) => cells[amountAt] ?? '');
  const mark =
    options.decimal ?? (table.separator === ';' && amounts.some((text) => /,(\d\d?|\d{4,})$/.test(text)) ? ',' : '.');
  const read = rows.map((cells, row) => {
    const where = `${path}:${lines[row + 1]}`;
    if (cells.slice(names.length).some(Boolean))
      throw invalidData(where, 'the row has more cells than the header; write numbers without separators');
    if (!options.decimal && table.separator === ';' && /^[1-9]\d{0,2}[.,]\d{3}$/.test(amounts[row]) && mark === '.')
      throw invalidData(
        where,
        `${amounts[row]} may have thousands or decimals; say which mark is the decimal one with --decimal`,
      );
    const ids = [startAt, endAt].map((at) => keys.idOf(cells[at] ?? '', () => where));
    return {
      ids,
      ...checked(
        where,
        unguardSymbol(cells[symbolAt] ?? ''),
        cells[sideAt],
        parseNumber(amounts[row], mark),
        amounts[row],
      ),
    };
  });
  const stamps = keys.resolveStamps();
  return read.map(({ ids: [start, end], ...order }) => ({ ...order, start: stamps[start], end: stamps[end] }));
}

export async function readOrders(source: OrderSource, options: DataOptions): Promise<ReadOrder[]> {
  if (!Array.isArray(source))
    return readTable(typeof source === 'string' && source !== '' ? source : checkPath('The orders', source), options);
  if (source.length === 0) throw invalidArgument('The orders', 'a file, or a list with something in it', source);
  return source.map((order: Order, index) => {
    const where = `order ${index + 1}`;
    const [start, end] = [stampFor(`The start of ${where}`, order?.start), stampFor(`The end of ${where}`, order?.end)];
    if (!start || !end) throw invalidData(where, 'the order needs a start and an end');
    return { ...checked(where, order.symbol, order.side, order.amount), start, end };
  });
}
