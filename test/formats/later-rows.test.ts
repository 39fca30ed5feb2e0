// More rows may turn what is read into an error, but never into other values.

import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { DAY, MINUTE } from '../../formats/time.js';
import { FactorcError } from '../../runtime/errors.js';
import { read, scratchFolder } from '../support/scratch.js';

const any = fc.constantFrom;
const iso = (time: number): string => new Date(time).toISOString();
const spelling = (pattern: string) => (time: number) =>
  iso(time).replace(/^(\d\d(\d\d))-(\d\d)-(\d\d)T(\d\d):(\d\d).*/, pattern);
const DATES = [
  ...['$1-$3-$4', '$1$3$4', '$4/$3/$1', '$3/$4/$1', '$4.$3.$2', '$3/$4/$2', '$2/$3/$4'].map(spelling),
  (time: number) => String(Math.floor(time / DAY) * 86_400),
];
const CLOCKS = [
  spelling('$5:$6'),
  (time: number) => `${spelling('$5$6')(time)}00`,
  (time: number) => String(Number(spelling('$5$6')(time))),
  (time: number) => String(100 * Number(spelling('$5$6')(time))),
];
const NUMBERS = ['7', '1234', '1.234', '1,234', '12.5', '12,5', '1,234.5', '1.234,5', '4800250000000', '-50000', ''];
const LABELS = ['Oil', 'OIL', 'Banks', 'Autos', '0', '1', '10', '5020101011', '', '银行', '房地产', '电子'];
const SYMBOLS = [
  ['AAA', 'BBB', 'CCC'],
  ['AAA', 'aaa', 'BBB'],
  ['600001', '600002', '600003'],
  ['浦发银行', '贵州茅台', 'AAA'],
  ['Nestlé', 'Zürich', 'AAA'],
];

const recipe = fc.record({
  start: any(Date.UTC(2024, 0, 1), Date.UTC(2023, 11, 28), Date.UTC(2012, 10, 11), Date.UTC(1999, 11, 30)),
  step: any(DAY, DAY, 31 * DAY, 366 * DAY, 20 * MINUTE),
  date: fc.nat(DATES.length - 1),
  clock: fc.nat(CLOCKS.length - 1),
  separator: any(',', ';', '\t'),
  encoding: any('utf-8', 'utf-8', 'gbk', 'windows-1252'),
  order: any('oldest first', 'newest first', 'by symbol'),
  layout: any('one file', 'one file', 'two sources', 'by symbol', 'by year', 'by year in folders', 'by day'),
  key: any('symbol', 'symbol', 'id', 'Name', 'counter'),
  isDatabento: any(false, false, false, true),
  symbols: any(...SYMBOLS),
  numbers: fc.array(any(...NUMBERS), { minLength: 1, maxLength: 3 }),
  labels: fc.array(any(...LABELS), { minLength: 1, maxLength: 4 }),
  // Long enough for some rows to lie beyond those that a layout is judged by.
  rows: fc.oneof(
    ...[8, 8, 70].map((maxLength) =>
      fc.array(fc.record({ isLater: fc.boolean(), stock: fc.nat(2), a: fc.nat(5), b: fc.nat(5), label: fc.nat(11) }), {
        minLength: maxLength > 8 ? 50 : 2,
        maxLength,
      }),
    ),
  ),
});

/** How sources with bars of different lengths are joined is the market's concern. */
const isOneCalendar = ({ layout, step }): boolean => layout !== 'two sources' || step >= DAY;

/** Each row's time, file and cells. */
function rowsOf({ start, step, date, clock, layout, key, isDatabento, symbols, numbers, labels, rows }) {
  let time = start;
  let taken = new Set();
  return rows.map(({ isLater, stock, a, b, label }, row) => {
    if (row > 0 && (isLater || taken.has(stock))) {
      time += step;
      taken = new Set();
    }
    taken.add(stock);
    const symbol = symbols[stock];
    const year = iso(time).slice(0, 4);
    const file = {
      'two sources': `${stock >> 1}.csv`,
      'by symbol': `${symbol}_data.csv`,
      'by year': `${symbol}-${year}-vendor.csv`,
      'by year in folders': `${symbol}/${year}.csv`,
      'by day': `${iso(time).slice(0, 10)}.csv`,
    }[layout];
    const hasKey = !layout.startsWith('by year');
    const cells = {
      ...((layout !== 'by day' || step < DAY) && { date: DATES[date](time) }),
      ...(step < DAY && { time: CLOCKS[clock](time) }),
      ...(hasKey && (key === 'counter' ? { id: String(row + 1) } : { [key]: symbol })),
      ...(isDatabento && { ts_recv: '1', rtype: '33' }),
      close: numbers[a % numbers.length],
      volume: numbers[b % numbers.length],
      sector: labels[label % labels.length],
    };
    return { time, stock, file: file ?? 'bars.csv', cells };
  });
}

/** Every bar's values by its time and symbol, or undefined for an error. */
async function barsUntil(rows, last: number, { separator, encoding, order, layout }) {
  const kept = rows.filter(({ time }) => time <= last);
  if (order === 'newest first') kept.reverse();
  if (order === 'by symbol') kept.sort((a, b) => a.stock - b.stock);
  const line = (cells: string[]): string =>
    `${cells.map((cell) => (cell.includes(separator) ? `"${cell}"` : cell)).join(separator)}\n`;
  const texts = {};
  for (const { file, cells } of kept)
    texts[file] = (texts[file] ?? line(Object.keys(cells))) + line(Object.values(cells));
  const names = Object.keys(texts).sort();
  const folder = scratchFolder(
    Object.fromEntries(names.map((name) => [`data/${name}`, iconv.encode(texts[name], encoding)])),
  );
  try {
    const data = layout.startsWith('by') ? `${folder}/data` : names.map((name) => `${folder}/data/${name}`);
    const { times, symbols, present, values } = await read(data, { columns: ['close', 'volume', 'sector'] });
    const bars = [...present.keys()].filter((cell) => present[cell]);
    const keyOf = (cell: number): string =>
      `${iso(times[Math.floor(cell / symbols.length)])} ${symbols[cell % symbols.length]}`;
    return Object.fromEntries(bars.map((cell) => [keyOf(cell), Object.values(values).map((column) => column[cell])]));
  } catch (error) {
    if (error instanceof FactorcError) return undefined;
    throw error;
  }
}

test('files that are cut at any time give the same earlier bars, or an error', async () => {
  const numRuns = Number(process.env.FACTORC_FUZZ_RUNS ?? 400);
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(recipe.filter(isOneCalendar), fc.nat(), async (each, cut) => {
      // A short year to come would be read as a past one.
      const rows = rowsOf(each).filter(({ time }) => time < Date.UTC(2027, 0));
      const whole = await barsUntil(rows, Infinity, each);
      if (!whole) return;
      for (const row of new Set([0, 1, cut % rows.length])) {
        const early = await barsUntil(rows, rows[row].time, each);
        if (!early) continue;
        compared++;
        expect(whole).toMatchObject(early);
      }
    }),
    { seed: 1, numRuns },
  );
  expect(compared).toBeGreaterThan(numRuns / 4);
}, 600_000);
