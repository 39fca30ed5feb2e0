import { describe, expect, test } from 'vitest';
import { readWhole } from '../../formats/dataset.js';
import { Notices } from '../../formats/notices.js';
import { DAY } from '../../formats/time.js';
import { withAdjustment } from '../../market/adjust/apply.js';
import { openData } from '../../market/open.js';
import { roleOfField } from '../../market/roles.js';
import { read, readText, refusal, scratchFile, scratchFolder } from '../support/scratch.js';

const all = { adjust: 'all', columns: ['close'] };
const near = (values) => values.map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 9)));
/** Weekdays from a Monday. */
const dayOf = (row) =>
  new Date(Date.UTC(2024, 2, 4) + (row + 2 * Math.floor(row / 5)) * DAY).toISOString().slice(0, 10);
/** One row for each weekday on which the first column is not null. */
const rowsOf = (symbol, ...columns) =>
  columns[0]
    .map((first, row) => (first === null ? '' : `${dayOf(row)},${symbol},${columns.map((cells) => cells[row])}\n`))
    .join('');
const table = (columns, symbol = 'A') =>
  `date,symbol,${Object.keys(columns)}\n${rowsOf(symbol, ...Object.values(columns))}`;
const file = (text) => scratchFile('data.csv', text);
const closesOf = ({ values, symbols }, stock = 0) => values.close.filter((_, cell) => cell % symbols.length === stock);
const told = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe('a previous close after days with no bar', () => {
  const steady = (symbol, days) => rowsOf(symbol, Array(days).fill(10), Array(days).fill(10));

  test.each([
    ['the data lacks the day', ''],
    ['another stock has the day', steady('B', 4)],
  ])('is a move of the price where %s', async (_, other) => {
    const panel = await readText(table({ close: [100, 100, null, 86], pre_close: [100, 100, 0, 90] }) + other, all);
    expect([closesOf(panel).at(-1), panel.notices]).toEqual([86, told(/A at 2024-03-07.*missing rows.*adj_factor/)]);
  });

  test('is a split where no trading could have made it', async () => {
    const panel = await readText(table({ close: [100, null, 51], pre_close: [100, 0, 50] }) + steady('B', 3), all);
    expect([closesOf(panel), panel.notices]).toEqual([[100, NaN, 102], told(/during a halt; if rows are missing/)]);
  });

  test('is a payout where the prices have had one, and earlier gaps were halts', async () => {
    const close = [100, 50, null, 50, null, 50, null, 50, null, 49];
    const panel = await readText(table({ close, pre_close: close }) + steady('B', 10), all);
    expect([closesOf(panel).at(-1), panel.notices]).toEqual([expect.closeTo(100, 9), told(/during a halt; if rows/)]);
  });

  test.each([
    ['a holiday', 10, 100, []],
    ['a day that is lost', 9.9, 98, told(/3 such bars.*missing rows/)],
  ])('goes by the other stocks after %s', async (_, other, expected, notices) => {
    const others = ['B', 'C'].map((symbol) => rowsOf(symbol, [10, null, 10], [10, 0, other])).join('');
    const panel = await readText(table({ close: [100, null, 98], pre_close: [100, 0, 98] }) + others, all);
    expect([closesOf(panel), panel.notices]).toEqual([near([100, expected]), notices]);
  });
});

test.each([
  ['an official close', [101, 100.5], 100.5, told(/official close/)],
  ['a split', [101, 50.5], 101, []],
  ['a dividend, if last bars have been official', [101, 101, 101, 101, 100.5], 101, []],
])('a previous close that is not the last intraday bar is %s', async (_, prices, expected, notices) => {
  const rows = prices.flatMap((price, row) =>
    ['09:30', '14:59'].map((at) => `${dayOf(row)} ${at},${price},${price}\n`),
  );
  const panel = await readText(`time,close,pre_close\n${rows.join('')}`, all);
  expect([panel.values.close.at(-1), panel.notices]).toEqual([expect.closeTo(expected, 9), notices]);
});

test.each([
  [{ adj_factor: [3, 6, 6] }, 'adj_factor', [3, 3, 3]],
  [{ adj_factor: [3, 6, 6], adj_close: [50, 50, 50] }, 'adj_factor', [3, 3, 3]],
  [{ cfacpr: [2, 1, 1] }, 'cfacpr', [2, 2, 2]],
  [{ factor: [1, 2, 2] }, 'factor', [1, 1, 1]],
])('adjusted prices times what is left of %j are adjusted once', async (clues, name, left) => {
  const text = table({ close: [100, 50, 50], ...clues });
  const { values, notices } = await readText(text, { ...all, columns: ['close', name] });
  expect([values, notices.length]).toEqual([{ close: [100, 100, 100], [name]: left }, 1]);
  expect((await readText(text, { ...all, columns: [name] })).values[name]).toEqual(left);
});

describe('whether prices beside a factor are adjusted', () => {
  const flat = { close: [10, 10, 10, 10], adj_factor: [1, 1, 1.05, 1.05] };

  test('is settled by a previous close', async () => {
    const { values, notices } = await readText(table({ ...flat, pre_close: flat.close }), all);
    expect([values.close, notices]).toEqual([flat.close, told(/"pre_close".*adjusted already.*--column adj_factor/)]);
  });

  test('is not settled by one that ignores splits', async () => {
    const text = table({ close: [10, 10, 5, 5], adj_factor: [1, 1, 2, 2], pre_close: [10, 10, 10, 5] });
    expect(await readText(text, all)).toMatchObject({ values: { close: flat.close }, notices: [] });
  });

  test('gets a notice if it is in doubt', async () => {
    expect((await readText(table(flat), all)).notices).toEqual(told(/hint otherwise.*--adjust none/));
  });

  test('is not decided by rows after the end', async () => {
    const path = file(table({ close: [...flat.close, 10], adj_factor: [...flat.adj_factor, 2.1] }));
    const [notices, end] = [[], { wall: Date.parse(dayOf(3)), isDay: true }];
    const listener = new Notices((message) => notices.push(message));
    const source = withAdjustment(await openData(path, { adjust: 'none' }), 'all', listener, end);
    const { columns } = await readWhole(await source.load(['close'], { dtype: 'float64' }), { from: 0, to: 4 });
    expect([[...columns.get('close')], notices]).toEqual([[10, 10, 10.5, 10.5], told(/rows after the end/)]);
  });
});

describe('sources with different clues', () => {
  const split = [100, 50];

  test.each([{ 'Adj Close': [50, 50] }, { pre_close: split }, { cfacpr: [2, 1] }])(
    'each use theirs: %j',
    async (clue) => {
      const paths = [table({ close: split, adj_factor: [1, 2] }), table({ close: split, ...clue }, 'B')].map(file);
      expect(await read(paths, all)).toMatchObject({ values: { close: [100, 100, 100, 100] }, notices: [] });
    },
  );

  test('carry one stock’s scale on, and count a split once', async () => {
    const text = table({
      close: [100, 50, 25, 25, 5],
      adj_close: [5, '', 5, '', ''],
      adj_factor: [1, 2, '', 4, 20],
    });
    expect((await readText(text, all)).values.close).toEqual(near([100, 100, 100, 100, 100]));
  });

  test('leave a Qlib store as it is', async () => {
    const floats = (...values) => Buffer.from(Float32Array.from(values).buffer);
    const store = scratchFolder({
      'calendars/day.txt': [0, 1].map(dayOf).join('\n'),
      'features/a/close.day.bin': floats(0, 20, 20),
      'features/a/factor.day.bin': floats(0, 1, 2),
    });
    const panel = await read([store, file(table({ close: split, adj_factor: [1, 2] }, 'B'))], all);
    expect([panel.values.close, panel.notices]).toEqual([[20, 100, 20, 100], []]);
    const later = file(table({ close: [null, null, 7] }));
    expect((await read([store, later], all)).notices).toEqual(told(/jump where the two meet/));
  });
});

test.each([
  [2, [100, 100, 50, 50], [100, 100, 100, 100], false],
  [0.5, [100, 100, 50, 50], [100, 100, 100, 100], false],
  [37, [100, 100, 99, 99], [100, 100, 99, 99], true],
])(
  'a first factor of %d after the first bars is a step if the close follows',
  async (factor, close, expected, isTold) => {
    const asof = file(`symbol,ex_date,adj_factor\nA,${dayOf(2)},${factor}\n`);
    const { values, notices } = await readText(table({ close }), { ...all, asof });
    expect([values.close, notices.some((text) => /add an earlier row/.test(text))]).toEqual([expected, isTold]);
  },
);

test.each([0.5, 2])('a factor that is %d on each event’s day alone is multiplied up', async (factor) => {
  const text = table({ close: [100, 100, 50, 50, 25, 25], AdjustmentFactor: [1, 1, factor, 1, factor, 1] });
  const { values, notices } = await readText(text, all);
  expect([values.close, notices.join()]).toEqual([Array(6).fill(100), expect.not.stringMatching(/already/)]);
  expect((await readText(text, { columns: ['close'] })).notices).toEqual(told(/has a split.*2 for 1/));
});

describe('intraday bars and a daily adjusted close', () => {
  const close = [100, 102, 51, 52];
  const minutes = `time,symbol,close\n${close.map((price, row) => `${dayOf(row >> 1)} 1${row % 2}:00,A,${price}\n`).join('')}`;
  const daily = table({ adj_close: [51, 52] });

  test('are read as they are by default', async () => {
    expect(await read([minutes, daily].map(file), { columns: ['close'] })).toMatchObject({ values: { close } });
  });

  test.each([undefined, '1d'])('cannot be adjusted, with bars of %s', async (resample) => {
    await expect(read([minutes, daily].map(file), { ...all, resample })).rejects.toMatchObject(
      refusal(/is by day.*give a daily adj_factor/),
    );
  });

  test('are adjusted by a factor beside it, and get a notice that names it as --asof', async () => {
    const both = table({ adj_close: [51, 52], adj_factor: [1, 2] });
    expect((await read([minutes, both].map(file), all)).values.close).toEqual([100, 102, 102, 104]);
    expect((await read(file(minutes), { ...all, asof: file(daily) })).notices).toEqual(told(/"adj_close" is held/));
  });
});

test.each(['TOTTRDVAL', 'TOTTRDQTY', 'TURNOVER_LACS', 'quote_qty'])('%s adds up', (name) => {
  expect(roleOfField({ name, spelled: name })?.rule).toBe('sum');
});
