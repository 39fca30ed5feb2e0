import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openScorer } from 'factorc';
import { expect, test } from 'vitest';
import { cli, scratchFolders } from '../support/processes.js';

const newFolder = scratchFolders();

function fileOf(name, ...lines) {
  const path = join(newFolder(), name);
  writeFileSync(path, `${lines.join('\n')}\n`);
  return path;
}

const formulas = (...texts) => texts.flatMap((text, index) => ['-f', `f${index} = ${text}`]);
const valuesIn = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').slice(2).join(' '));

const daily = fileOf(
  'daily.csv',
  'date,symbol,close',
  ...[
    [100, 10, 20, 5],
    [110, 12, 21, 6],
    [99, 9.6, 19.95, 5],
    [99, 9.6, 19.95, 7],
  ].flatMap((closes, day) =>
    closes.map((close, stock) => `2024-03-0${day + 4},${['IDX', 'A', 'B', 'C'][stock]},${close}`),
  ),
);
const members = fileOf('members.csv', 'A,,', 'B,,');

test('an index outside the universe gives a beta, and moves no rank', async () => {
  const beta = "WindowedBeta(returns, ChangeInstrument('IDX', returns), 3)";
  const args = ['--data', daily, '--universe', members, '--start', '2024-03-07', '--dtype', 'float64'];
  const result = await cli(['run', ...args, ...formulas(beta, "CSRank($close) + Mask($close, 'IDX')")]);
  expect(result.stderr).toBe('');
  expect(valuesIn(result).map((line) => line.split(' ').map((value) => Number(Number(value).toFixed(9))))).toEqual([
    [2, 99.5],
    [0.5, 100],
  ]);
});

test('hump starts at the value with which a stock joins the universe', async () => {
  const joining = fileOf('members.csv', 'A,,', 'IDX,2024-03-06,');
  const result = await cli(['run', '--data', daily, '--universe', joining, '-f', 'hump(close, 0.001)']);
  expect(result.stdout).toContain('2024-03-06,IDX,99\n');
});

test('a tick may spell an instrument another way, and one that lacks it is told of once', async () => {
  const ticks = [{ SH000300: 7 }, {}, {}].map((index, time) => JSON.stringify({ time, close: { A: 1, ...index } }));
  const args = ['--symbols', 'A', '--engine', 'interpreted', ...formulas("Mask(close, '000300.SH')")];
  const { stdout, stderr } = await cli(['stream', ...args], { input: `${ticks.join('\n')}\n` });
  expect(stdout.match(/7|null/g)).toEqual(['7', 'null', 'null']);
  expect(stderr.match(/a tick has no "000300.SH"/g)).toHaveLength(1);
});

test('a symbol that the data lacks is named', async () => {
  const { status, stderr } = await cli(['run', '--data', daily, '-f', "Mask($close, 'SPY')"]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/has no symbol "SPY".*unknown field "close@SPY"/s)]);
});

test('an open scorer derives what its formulas ask for', async () => {
  const scorer = await openScorer(daily, { minStocks: 3 });
  const texts = ['close', "close * Weekday() / ChangeInstrument('IDX', close)", "ChangeInstrument('SPY', close)"];
  const [plain, derived, absent] = await scorer.score(texts, { figures: ['rankIc'] });
  scorer.dispose();
  expect([derived.rankIc, absent.errorCode]).toEqual([plain.rankIc, 'MISSING_INPUT']);
  expect(plain.rankIc).not.toBeNull();
});

// B has no opening bar on Monday, which is a short day.
const BARS = [
  ['2024-03-01T14:30:00Z', 1, 10],
  ['2024-03-01T14:35:00Z', 2, 20],
  ['2024-03-04T14:30:00Z', 3, null],
  ['2024-03-04T14:35:00Z', 4, 40],
  ['2024-03-11T13:30:00Z', 5, 50],
  ['2024-03-11T13:35:00Z', 6, 60],
];
const barsOf = (rows) =>
  fileOf(
    'bars.csv',
    'time,symbol,close,weekday',
    ...rows.flatMap(([time, a, b]) => [`${time},A,${a},9`, ...(b ? [`${time},B,${b},9`] : [])]),
  );
const CALENDAR = formulas(
  'TimeOfDay()',
  'Weekday()',
  'SumSince(close, FirstBar())',
  'SameTimeRef(close, 1)',
  "Mask(close, 'B')",
);
const NEW_YORK = ['--timezone', 'America/New_York'];

test("the calendar is the exchange's, across a change of the clocks", async () => {
  const result = await cli(['run', '--data', barsOf(BARS), ...NEW_YORK, ...CALENDAR, '--start', '2024-03-04']);
  expect(valuesIn(result)).toEqual([
    '570 1 3 1 ',
    '575 1 7 2 40',
    '575 1 40 20 40',
    '570 1 5 3 50',
    '570 1 50  50',
    '575 1 11 4 60',
    '575 1 110 40 60',
  ]);
});

test('a mask may read the calendar', async () => {
  const result = await cli([
    'run',
    '--data',
    barsOf(BARS),
    ...NEW_YORK,
    '--mask',
    'TimeOfDay() > 570',
    '-f',
    'close + 0 * Weekday()',
  ]);
  expect(valuesIn(result)).toEqual(['2', '20', '4', '40', '6', '60']);
});

test('ticks get the same inputs from their times and symbols, also within a bar', async () => {
  const ticks = [...BARS.slice(4), ['2024-03-11T13:37:10Z', 7, 70]].map(([time, A, B]) =>
    JSON.stringify({ time, close: { A, B } }),
  );
  const args = ['--symbols', 'A', '--warm-up', barsOf(BARS.slice(0, 4)), '--revise', '--engine', 'interpreted'];
  const { stdout, stderr } = await cli(['stream', ...args, ...NEW_YORK, ...CALENDAR], {
    input: `${ticks.join('\n')}\n`,
  });
  const rows = stdout
    .trim()
    .split('\n')
    .map((line) => Object.values(JSON.parse(line)).slice(1).join(' '));
  expect([rows, stderr]).toEqual([['570 1 5 3 50', '575 1 11 4 60', '575 1 12 4 70'], '']);
});

test.each(['run', 'eval'])('%s warns of groups that each have one stock', async (command) => {
  const warningOf = async (text) => (await cli([command, '--data', daily, '-f', text])).stderr;
  expect(await warningOf('Neutralize(close, log(close))')).toContain(
    'Neutralize: nearly every value of Log(close) belongs to one stock',
  );
  expect(await warningOf('RegressionResidual(close, returns, group=close > 15, group2=log(close))')).toContain(
    'nearly every',
  );
  expect(await warningOf('Neutralize(close, close > 15)')).not.toContain('nearly every');
});

test('operators lists what each dialect can call', async () => {
  const { operators } = JSON.parse((await cli(['operators', '--dialect', 'brain', '--json'])).stdout);
  const usageOf = (name) => operators.find((each) => each.name === name)?.usage;
  expect(['ts_rank', 'RSI', 'Ref'].map(usageOf)).toEqual([
    'ts_rank(x, d, constant?)',
    'RSI(real, timeperiod?)',
    undefined,
  ]);
  expect((await cli(['operators'])).stdout).toMatch(
    /The qlib dialect:.* Ref\(feature, N\).*The gtja dialect:.*MACD_SIGNAL/s,
  );
});
