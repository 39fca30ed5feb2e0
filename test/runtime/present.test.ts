import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as f from 'factorc';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { ChunkedRun } from '../../runtime/chunked-run.js';
import { reference } from '../reference/index.js';
import { bitDifferences, errorOf, firstDisagreement, mapArrays } from '../support/compare.js';
import { awkwardPanel, randomPresent, runnableIsas } from '../support/panels.js';
import { STORED_ROWS, STORED_SYMBOLS, storedGraph, storedInputs, storedPresent } from '../support/stored-graph.js';
import { pushRow, rowsOf, tickThrough } from '../support/streams.js';

const { BAR, NO_BAR, UNRANKED_BAR } = f;
const operators = { ...f };
const [x, y, group] = ['x', 'y', 'group'].map(f.Input);
const graphOf = (factors) =>
  new f.Builder().add(...factors.map((factor, index) => f.Output(factor, `f${index}`))).build();
const only = (present, wanted) => (values) => values.map((value, cell) => (wanted(present[cell]) ? value : Number.NaN));
const ranked = (present) => only(present, (kind) => kind === BAR);
const withBars = (present) => only(present, (kind) => kind !== NO_BAR);

afterEach(() => vi.unstubAllEnvs());

test('a stock whose bars have ended moves no rank, and an index has only its own series', async () => {
  const mean = f.WindowedAvg(x, 3, { minPeriods: 1 });
  const module = await f.interpret(graphOf([mean, f.Rank(mean), f.WindowedSum(f.Rank(mean), 2, { minPeriods: 1 })]));
  const present = Uint8Array.of(BAR, BAR, BAR, UNRANKED_BAR, NO_BAR, BAR, BAR, UNRANKED_BAR);
  const outputs = module.run({ x: Float32Array.of(1, 2, 3, 9, Number.NaN, 2, 3, 9) }, { stocks: 4, present });
  expect(Object.values(outputs).map((values) => [...values.subarray(4)])).toEqual([
    [Number.NaN, 2, 3, 9],
    [Number.NaN, 0.5, 1, Number.NaN],
    [Number.NaN, expect.closeTo(2 / 3 + 0.5), 2, Number.NaN],
  ]);
});

describe.each(['float32', 'float64'])('in %s', (dtype) => {
  test.each(['Rank', 'Demean', 'ZScore', 'Scale', 'GroupRank', 'Neutralize', 'DiffWithWeightedSum'])(
    '%s of lagged operands agrees with the reference, and leaves them to their other readers',
    async (op) => {
      const shape = { stocks: 45, rows: 30, dtype, mild: true };
      const inputs = awkwardPanel(shape);
      const present = randomPresent(shape);
      const operands = [f.BackRef(x, 2), f.BackRef(op.startsWith('Diff') ? y : group, 1)].slice(
        0,
        operators[op].length,
      );
      const module = await f.interpret(graphOf([operators[op](...operands), ...operands]), { dtype });
      const [, ...lagged] = Object.values(module.run(inputs, { stocks: 45 }));
      const [result, ...after] = Object.values(module.run(inputs, { stocks: 45, present }));
      expect(firstDisagreement(result, reference(op, lagged.map(ranked(present)), [], 45), 45)).toBeUndefined();
      expect(after).toEqual(lagged.map(withBars(present)));
    },
  );

  const mixed = graphOf([
    f.WindowedAvg(f.Rank(f.WindowedSum(x, 4, { minPeriods: 1 })), 70, { minPeriods: 1 }),
    f.ZScore(x.gt(y)),
    f.Delta(f.ExpMovingAvg(y, 4), 3),
    f.ExpandingSum(f.Rank(f.BackRef(y, 1))),
    f.GroupMedian(f.ExpMovingAvg(x, 3), group),
    f.BackRef(f.GroupCount(1, 0), 2),
  ]);

  test('chunks, streams, snapshots, engines, instruction sets and threads give the same bits', async () => {
    const shape = { stocks: 37, rows: 150, dtype };
    const { stocks, rows } = shape;
    const inputs = awkwardPanel(shape);
    const present = randomPresent(shape);
    const presentIn = (first, end) => present.subarray(first * stocks, end * stocks);
    const compiled = await f.compile(mixed, { dtype, layout: 'STREAM' });
    const expected = compiled.run(inputs, { stocks, present });
    expect(bitDifferences(await compiled.runAsync(inputs, { stocks, present }), expected)).toEqual([]);
    const modules = [compiled];
    for (const isa of runnableIsas()) {
      vi.stubEnv('FACTORC_MAX_ISA', isa);
      modules.push(await f.interpret(mixed, { dtype, layout: 'STREAM' }));
    }
    for (const [index, module] of modules.entries()) {
      const executor = new f.Executor({ threads: 1 + (index % 3) });
      const chunked = new ChunkedRun(module, { stocks, firstRow: 0, chunkRows: rows }, executor);
      for (const [from, to] of [
        [0, 1],
        [1, 40],
        [40, rows],
      ])
        chunked.advance(new Map(Object.entries(inputs)), from, to, present);
      expect(chunked.outputs(rows)).toEqual(Object.values(expected));

      let stream = new f.StreamContext(executor, module, stocks);
      stream.warmUp(rowsOf(inputs, stocks, 0, 90), presentIn(0, 90));
      for (let row = 90; row < rows; row++) {
        pushRow(stream, inputs, row - 7);
        stream.run(row % 2 ? presentIn(row - 1, row) : undefined);
        if (row % 9 === 0) stream = new f.StreamContext(executor, module, stocks, stream.serializeStates());
        pushRow(stream, inputs, row);
        stream.revise(presentIn(row, row + 1));
        const latest = mapArrays(expected, (_, name) => stream.getCurrentBuffer(name));
        expect(bitDifferences(latest, rowsOf(expected, stocks, row, row + 1))).toEqual([]);
      }
    }
  });

  test('the stored version 3 snapshot opens, goes on, and is what this release writes', async () => {
    const module = await f.interpret(storedGraph, { layout: 'STREAM', dtype });
    const bytes = readFileSync(new URL(`../fixtures/v3-${dtype}.snapshot`, import.meta.url));
    const stream = new f.StreamContext(undefined, module, 3, bytes);
    expect(stream).toMatchObject({ rows: STORED_ROWS, symbols: STORED_SYMBOLS, bookmark: 'stored' });
    expect(stream.serializeStates()).toEqual(bytes);
    const data = storedInputs(dtype);
    const expected = rowsOf(module.run(data, { stocks: 3, present: storedPresent }), 3, STORED_ROWS);
    const outputs = tickThrough(stream, rowsOf(data, 3, STORED_ROWS), storedPresent.subarray(3 * STORED_ROWS));
    expect(bitDifferences(outputs, expected)).toEqual([]);
  });
});

test("a user's operator sees no absent stock in either operand, and cannot give it a result", async () => {
  const Count = f.defineCrossSectional({
    name: 'Count',
    cpp: `T count = 0;
      for (int i = 0; i < stocks; ++i) count += (x[i] == x[i]) + 10 * (y[i] == y[i]);
      for (int i = 0; i < stocks; ++i) out[i] = count;`,
  });
  const module = await f.compile(graphOf([Count(x, y)]));
  const ones = new Float32Array(4).fill(1);
  const { f0 } = module.run(
    { x: ones, y: ones },
    { stocks: 4, present: Uint8Array.of(BAR, NO_BAR, UNRANKED_BAR, BAR) },
  );
  expect([...f0]).toEqual([22, Number.NaN, Number.NaN, 22]);
});

test.runIf(process.platform === 'linux' && process.arch === 'x64').each([1, 2])(
  'a library of ABI %i gains it with no rebuild, also where outputs go past the cache',
  async (version) => {
    const module = f.Library.load(join(import.meta.dirname, `../fixtures/v${version}-library.so`)).getModule('stored');
    const shape = { stocks: 1001, rows: 1200 };
    const present = randomPresent(shape);
    const wave = (step) => Float32Array.from(present, (_, cell) => 2 + Math.sin(cell * step));
    const inputs = { x: wave(1), y: wave(2) };
    const outputs = module.run(inputs, { stocks: 1001, present });
    // Only f0 has a cross-section, which is of x itself.
    const { f0 } = module.run({ ...inputs, x: ranked(present)(inputs.x) }, { stocks: 1001 });
    const expected = mapArrays({ ...module.run(inputs, { stocks: 1001 }), f0 }, withBars(present));
    expect(bitDifferences(outputs, expected)).toEqual([]);
    const ticks = tickThrough(new f.StreamContext(undefined, module, 1001), rowsOf(inputs, 1001, 0, 20), present);
    expect(bitDifferences(ticks, rowsOf(expected, 1001, 0, 20))).toEqual([]);
  },
);

test('a new symbol has no bars before a restore', async () => {
  const module = await f.interpret(graphOf([f.BackRef(f.Demean(x.gt(1)), 1)]), { layout: 'STREAM' });
  const before = new f.StreamContext(undefined, module, ['A', 'B']);
  before.warmUp({ x: Float32Array.of(1, 2) });
  const after = new f.StreamContext(undefined, module, ['B', 'new', 'A'], before.serializeStates());
  expect([...tickThrough(after, { x: new Float32Array(3) }).f0]).toEqual([0.5, Number.NaN, -0.5]);
});

test('a wrong array is refused, and leaves a stream as it was', async () => {
  const module = await f.interpret(graphOf([f.WindowedSum(f.Rank(x), 2)]), { layout: 'STREAM' });
  const inputs = { x: new Float32Array(600) };
  const stream = new f.StreamContext(undefined, module, 600);
  stream.warmUp(inputs);
  const saved = stream.serializeStates();
  const odd = new Uint8Array(600).fill(3, 301, 302);
  stream.pushData('x', inputs.x);
  for (const [present, message] of [
    [odd, /present has 3 in row 0 for stock 301/],
    [new Uint8Array(599), /present.*(599|600) elements/],
    [new Int8Array(600), /Int8Array.*must be a Uint8Array/],
    [[1], /plain array/],
    [null, /null/],
  ]) {
    for (const call of [
      () => module.run(inputs, { stocks: 600, present }),
      () => module.runAsync(inputs, { stocks: 600, present }),
      () => stream.run(present),
      () => stream.revise(present),
      () => stream.warmUp(inputs, present),
    ])
      expect(await errorOf(call)).toMatchObject({ code: 'INVALID_ARRAY', message: expect.stringMatching(message) });
  }
  expect(stream.serializeStates()).toEqual(saved);

  const f0 = new Float32Array(600);
  const within = new Uint8Array(f0.buffer, 1800, 600);
  expect(await errorOf(() => module.run(inputs, { stocks: 600, present: within, outputs: { f0 } }))).toMatchObject({
    message: expect.stringMatching(/shares memory with present/),
  });
});

test('it tells the length of a run with no inputs', async () => {
  const module = await f.interpret(graphOf([f.GroupCount(1, 0)]));
  const { f0 } = module.run({}, { stocks: 2, present: Uint8Array.of(BAR, BAR, NO_BAR, BAR) });
  expect([...f0]).toEqual([2, 2, Number.NaN, 1]);
});
