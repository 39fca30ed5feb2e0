// What `stream` makes of halts, indices and splits: the same as `run` on the same bars.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Builder, formula, generate, Output } from 'factorc';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../examples/market.js';
import { buildLibrary } from '../../runtime/build/library.js';
import { cli, scratchFolders } from '../support/processes.js';

const newFolder = scratchFolders();
const SYMBOLS = ['A', 'B', 'C', 'D', '^X'];
const dateOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);

/** Forty days, with halts. D's bars end on day 22. `splits` has the day and the ratio for some symbols. */
function barsWith(splits) {
  const random = seededRandom(5);
  return Array.from({ length: 40 }, (_, day) =>
    SYMBOLS.flatMap((symbol, stock) => {
      const factor = (splits[symbol] ?? []).reduce((all, [from, ratio]) => (day >= from ? all * ratio : all), 1);
      const close = Math.round((100 * (50 + stock + 3 * random())) / factor) / 100;
      const volume = Math.round((1000 + 500 * random()) * factor);
      const isHalted = (symbol === 'B' && day % 7 === 3) || (symbol === 'D' && day > 22);
      return isHalted ? [] : [{ day, symbol, close, volume, factor }];
    }),
  ).flat();
}

/** A folder with `run` and `stream` over these bars. Ranges of days leave out their end. */
function market(formulas, splits = {}) {
  const cwd = newFolder();
  const bars = barsWith(splits);
  const factors = ['--engine=interpreted', ...formulas.flatMap((text, index) => ['-f', `f${index} = ${text}`])];
  const between = (from, to) => bars.filter(({ day }) => day >= from && day < to);
  function history(from, to) {
    const rows = between(from, to).map((bar) => [dateOf(bar.day), bar.symbol, bar.close, bar.volume, bar.factor]);
    writeFileSync(join(cwd, `${from}-${to}.csv`), ['date,symbol,close,volume,adj_factor', ...rows, ''].join('\n'));
    return `${from}-${to}.csv`;
  }
  function tickOf(day, more) {
    const row = (field) => Object.fromEntries(between(day, day + 1).map((bar) => [bar.symbol, bar[field]]));
    return `${JSON.stringify({ time: dateOf(day), close: row('close'), volume: row('volume'), ...more })}\n`;
  }
  async function stream(args, from, to, more = {}) {
    const input = Array.from({ length: to - from }, (_, index) => tickOf(from + index, more)).join('');
    const result = await cli(['stream', ...factors, '--symbols', SYMBOLS.join(), ...args], { cwd, input });
    return { ...result, lines: result.stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : [])) };
  }
  async function run(from, to, args = []) {
    const { stdout } = await cli(['run', ...factors, '--data', history(0, 40), ...args], { cwd });
    const rows = stdout.split('\n').map((line) => line.split(','));
    return Array.from({ length: to - from }, (_, index) => {
      const time = dateOf(from + index);
      const cells = SYMBOLS.map((symbol) => rows.find((row) => row[0] === time && row[1] === symbol) ?? []);
      const valuesOf = (column) => cells.map((row) => (row[2 + column] ? Number(row[2 + column]) : null));
      return { time, ...Object.fromEntries(formulas.map((_, column) => [`f${column}`, valuesOf(column)])) };
    });
  }
  return { cwd, history, stream, run };
}

const STATE = ['--state', 'state'];
const OF_THE_INDEX = expect.stringMatching(/^factorc: Indices are not ranked: [^\n]*X[^\n]*\n$/);
const FORMULAS = [
  'CSRank(Mean($close, 5))',
  '$close / Ref($close, 4)',
  'EMA($close, 6)',
  'Mean(CSZScore($volume > 1200), 9)',
];

describe.concurrent('bars', () => {
  test('a halted or dead stock and an index move no rank, across a restart', async () => {
    const { history, stream, run } = market(FORMULAS);
    const first = await stream([...STATE, '--warm-up', history(0, 20)], 20, 26);
    const second = await stream(STATE, 26, 40);
    expect([...first.lines, ...second.lines]).toEqual(await run(20, 40));
    // B is halted, and D is dead.
    expect(first.lines[4].f0.toSorted()).toEqual([0.5, 1, null, null, null]);
    expect(first.lines[4].f2.map((value) => value !== null)).toEqual([true, false, true, false, true]);
  });

  test.each(['Mean(Weekday(), 2)', 'Mask($close, "^X")'])('%s has a value only where there is a bar', async (text) => {
    const { stream, run } = market([text]);
    const { lines } = await stream([], 0, 30);
    expect(lines).toEqual(await run(0, 30));
    expect(lines[25].f0.map((value) => value !== null)).toEqual([true, true, true, false, true]);
  });

  test('a column of --static makes no bar, even at a restart with no history', async () => {
    const { cwd, history, stream, run } = market(['CSRank(Mean($close, 9) * $shares)']);
    writeFileSync(join(cwd, 'shares.csv'), ['symbol,shares', ...SYMBOLS.map((symbol) => `${symbol},2`)].join('\n'));
    const tables = ['--static', 'shares.csv'];
    await stream([...STATE, '--warm-up', history(0, 22), ...tables], 0, 0);
    const { lines } = await stream(STATE, 22, 30, { shares: SYMBOLS.map(() => 2) });
    expect(lines).toEqual(await run(22, 30, tables));
    expect(lines[3].f0[3]).toBeNull();
  });

  test('a stock with a value but no price keeps its output, and is not ranked', async () => {
    const factors = ['--engine=interpreted', '-f', 'own = $eps', '-f', 'rank = CSRank($eps)'];
    const input = `${JSON.stringify({ time: 1, close: [1, null, 1, null], eps: [1, 2, 3, null] })}\n`;
    const { stdout } = await cli(['stream', ...factors, '--symbols', 'A,B,C,D'], { input });
    expect(JSON.parse(stdout)).toEqual({ time: 1, own: [1, 2, 3, null], rank: [0.5, null, 1, null] });
  });

  test('--indices none ranks an index', async () => {
    const { lines } = await market(['CSRank($close)']).stream(['--indices', 'none'], 0, 1);
    expect(lines[0].f0.toSorted()).toEqual([0.2, 0.4, 0.6, 0.8, 1]);
  });
});

describe.concurrent('splits', () => {
  const SPLITS = {
    A: [
      [8, 2],
      [18, 1.3],
    ],
    C: [[27, 4]],
    '^X': [[17, 1.1]],
  };
  const WITH_INSTRUMENT = [...FORMULAS, 'Mean(Mask($close, "^X"), 6)'];

  test.each(['float32', 'float64'])(
    'of the history are out of the windows in %s, which a restart needs no history for',
    async (dtype) => {
      const { history, stream, run } = market(WITH_INSTRUMENT, SPLITS);
      const flags = ['--dtype', dtype];
      const first = await stream([...flags, ...STATE, '--warm-up', history(0, 20)], 20, 22);
      const second = await stream([...flags, ...STATE], 22, 27);
      const third = await stream([...flags, ...STATE, '--warm-up', history(0, 29)], 29, 40);
      expect([...first.lines, ...second.lines]).toEqual(await run(20, 27, flags));
      expect(third).toMatchObject({ lines: await run(29, 40, flags), stderr: OF_THE_INDEX });
      expect(first.lines[0].f1[0]).toBeCloseTo(1, 0.5);
    },
  );

  test("in a history that starts later go on from the state's scale", async () => {
    const { history, stream, run } = market(FORMULAS, {
      A: [
        [8, 2],
        [24, 4],
      ],
    });
    await stream([...STATE, '--warm-up', history(0, 20)], 20, 22);
    expect(await stream([...STATE, '--warm-up', history(22, 26)], 26, 27)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/starts after the state's last bar/),
    });
    expect((await stream([...STATE, '--warm-up', history(21, 26)], 26, 40)).lines).toEqual(await run(26, 40));
  });

  test.each(['windows', 'all'])(
    'that fell among the ticks are put right by the next history, under %s',
    async (mode) => {
      const { history, stream, run } = market(FORMULAS, SPLITS);
      const flags = ['--adjust', mode];
      await stream([...flags, ...STATE, '--warm-up', history(0, 20)], 20, 29);
      expect(await stream([...flags, ...STATE, '--warm-up', history(0, 28)], 29, 30)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/splits or dividends of "?C.*--warm-up all bars/),
      });
      expect(await stream([...flags, ...STATE, '--warm-up', history(0, 29)], 29, 40)).toMatchObject({
        lines: await run(29, 40, flags),
        stderr: expect.stringMatching(/starts anew from the history/),
      });
    },
  );

  test.each([
    ['windows', 'returns'],
    ['all', 'windows'],
  ])('in a state of %s keep it from going on under %s', async (saved, given) => {
    const { history, stream } = market(FORMULAS, SPLITS);
    await stream([...STATE, '--warm-up', history(0, 20), '--adjust', saved], 0, 0);
    expect(await stream([...STATE, '--adjust', given], 20, 21)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`Give --adjust ${saved}`),
    });
  });

  test.each(['EMA($close, 6)', 'Sum(Log($close), 0)'])('after a plain state of %s are adjusted for', async (text) => {
    const { history, stream, run } = market([text], { C: [[27, 4]] });
    await stream(STATE, 0, 20);
    expect((await stream([...STATE, '--warm-up', history(0, 22)], 22, 25)).lines).toEqual(await run(22, 25));
    expect((await stream([...STATE, '--warm-up', history(0, 30)], 30, 40)).lines).toEqual(await run(30, 40));
  });

  test("are taken out by a library's adjusted form, and refused by a library that has none", async () => {
    const { cwd, history } = market(['Mean($close, 9)'], SPLITS);
    const graph = new Builder().add(Output(formula('Mean($close, 9)'), 'f0')).build();
    const libraryOf = async (adjust) => [
      '--library',
      await buildLibrary(generate(graph, { layout: 'STREAM', isa: 'portable', adjust })),
    ];
    const args = ['stream', '--symbols', SYMBOLS.join(), '--warm-up', history(0, 20)];
    const input = `{"time":"${dateOf(20)}","close":[20,50,50,50,50]}\n`;
    const { stdout } = await cli([...args, ...(await libraryOf('windows'))], { cwd, input });
    expect(stdout).toBe((await cli([...args, '-f', 'f0 = Mean($close, 9)'], { cwd, input })).stdout);
    expect(JSON.parse(stdout).f0[0]).toBeLessThan(21);
    expect(await cli([...args, ...(await libraryOf('none'))], { cwd, input })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/splits or dividends of A.*Build the library again/),
    });
  });

  // It was saved from `history(0, 20)` and the ticks up to day 22. Do not save it again.
  test('go on from a stored state of the adjusted form', async () => {
    const { cwd, stream, run } = market(WITH_INSTRUMENT, SPLITS);
    copyFileSync(new URL('../fixtures/v3-adjusted.state', import.meta.url), join(cwd, 'state'));
    expect(await stream(STATE, 22, 27)).toMatchObject({ lines: await run(22, 27), stderr: OF_THE_INDEX });
  });
});
