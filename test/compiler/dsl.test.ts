import * as f from 'factorc';
import { describe, expect, test } from 'vitest';
import { errorOf } from '../support/compare.js';

const x = f.Input('x');
const graphOf = (...values) =>
  new f.Builder().add(...values.map((value, index) => f.Output(value, `o${index}`))).build();

describe('printing', () => {
  test('an expression prints as the calls that make it', () => {
    const expr = f.Rank(f.WindowedQuantile(x.div(f.BackRef(x, 5)).sub(1), 10, 0.8, { minPeriods: 3 }));
    expect(String(expr)).toBe(
      'Rank(WindowedQuantile(Sub(Div(Input("x"), BackRef(Input("x"), 5)), 1), 10, 0.8, { minPeriods: 3 }))',
    );
  });

  test('a graph prints one node a line, and equal expressions are one node', () => {
    const graph = graphOf(f.WindowedAvg(f.Input('x'), 3), f.WindowedAvg(f.Input('x'), 3).mul(2));
    expect(String(graph).split('\n')).toEqual([
      'v0 = Input("x")',
      'v1 = WindowedAvg(v0, 3)',
      'v3 = Mul(v1, 2)',
      'Output(v1, "o0")',
      'Output(v3, "o1")',
    ]);
  });

  test('an expression that doubles at each level prints as a listing', () => {
    let expr = x;
    for (let level = 0; level < 200; level++) expr = expr.add(expr);
    expect(String(expr).split('\n')).toHaveLength(201);
  });

  test('an Accumulator prints its step', () => {
    expect(String(f.Accumulator(0, (total) => total.add(x)))).toBe(
      'Accumulator(0, previous => Add(previous, Input("x")))',
    );
  });
});

test('methods are the operators of the same meaning', () => {
  const pairs = {
    add: f.Add,
    sub: f.Sub,
    mul: f.Mul,
    div: f.Div,
    pow: f.Pow,
    neg: f.Neg,
    gt: f.GreaterThan,
    ge: f.GreaterEqual,
    lt: f.LessThan,
    le: f.LessEqual,
    eq: f.Equals,
    ne: f.NotEquals,
    and: f.And,
    or: f.Or,
    not: f.Not,
  };
  for (const [method, operator] of Object.entries(pairs)) expect(String(x[method](2))).toBe(String(operator(x, 2)));
  expect(String(f.Clip(x, 3))).toBe('Clip(Input("x"), Neg(3), 3)');
});

test.each([
  ...[0, -1, 2.5, 1e15, Number.NaN, '5', undefined, x].map((window) => [
    () => f.WindowedAvg(x, window),
    'INVALID_WINDOW',
    /WindowedAvg: the window is .* from 1 to 100,000/,
  ]),
  [() => f.WindowedCorrelation(x, 5), 'INVALID_WINDOW', /window is undefined/],
  [() => f.WindowedSum(x, 5, { minPeriods: 6 }), 'INVALID_WINDOW', /minPeriods is 6.* 1 to 5/],
  [() => f.WindowedSum(x, 5, { minPeriods: 0 }), 'INVALID_WINDOW', /minPeriods is 0/],
  [() => f.WindowedSum(x, 5, { min_periods: 1 }), 'INVALID_ARGUMENT', /no option "min_periods"/],
  [() => f.WindowedSum(x, 5, 1), 'INVALID_ARGUMENT', /an object with minPeriods/],
  [() => f.WindowedQuantile(x, 5, 80), 'INVALID_ARGUMENT', /from 0 to 1/],
  [() => f.ExpMovingAvg(x, 0.5), 'INVALID_WINDOW', /span/],
  [() => f.BackRef(x, -1), 'LOOK_AHEAD', /future/],
  [() => f.Delta(x, 1.5), 'INVALID_WINDOW', /lag is 1.5/],
  [() => f.Rank('close'), 'INVALID_ARGUMENT', /Operand 1 of Rank .*Input\("close"\)/],
  [() => x.add(), 'INVALID_ARGUMENT', /Operand 2 of Add/],
  [() => x * 2, 'INVALID_ARGUMENT', /\.mul\(\)/],
  [() => f.Input(''), 'INVALID_ARGUMENT', /input's name/],
  [() => f.Output(x, 'a\0b'), 'INVALID_ARGUMENT', /without NUL/],
  [() => f.Output('name', x), 'INVALID_ARGUMENT', /output's value/],
  [() => new f.Builder().add(f.Output(x, 'a')).add(f.Output(1, 'a')), 'DUPLICATE_OUTPUT', /"a"/],
  [() => new f.Builder().add(f.alpha101()), 'INVALID_ARGUMENT', /spread/],
  [() => new f.Builder().add(x), 'INVALID_ARGUMENT', /Output\(value, name\)/],
  [() => new f.Builder().build(), 'INVALID_ARGUMENT', /no outputs/],
  [() => f.Accumulator(0, (previous) => f.Rank(previous)), 'INVALID_ARGUMENT', /Rank cannot be applied/],
  [
    () => f.Accumulator(0, (outer) => outer.add(f.Accumulator(0, (inner) => inner.add(outer)))),
    'INVALID_ARGUMENT',
    /another Accumulator/,
  ],
  [() => f.Accumulator(0, (previous) => f.Output(previous, 'leak').value), 'INVALID_ARGUMENT', /outside its step/],
  [() => f.alpha101({ only: ['alpha102'] }), 'UNKNOWN_NAME', /alpha102.*alpha101/],
  [() => f.alpha101({ inputs: { vwp: x } }), 'INVALID_ARGUMENT', /vwp/],
  [() => f.generate(graphOf(x), { dtype: 'float16' }), 'INVALID_ARGUMENT', /float32/],
  [() => f.compile(new f.Builder()), 'INVALID_ARGUMENT', /Builder.build/],
  [
    () => f.generate(graphOf(Array.from({ length: 11 }).reduce((expr) => f.BackRef(expr, 100_000), x))),
    'LIMIT_EXCEEDED',
    /1,000,000/,
  ],
])('bad input %# is refused with its cause', async (call, code, message) => {
  const error = await errorOf(call);
  expect(error).toBeInstanceOf(f.FactorcError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});

test('a refused add leaves the builder as it was', () => {
  const builder = new f.Builder().add(f.Output(x, 'a'));
  expect(() => builder.add(f.Output(x, 'b'), f.Output(x, 'a'))).toThrow();
  expect(builder.build().outputs).toEqual(['a']);
});

test('an Accumulator starts at its first valid step, repeats over gaps and carries across tiles', async () => {
  const total = f.Accumulator(10, (previous) => previous.add(x));
  const lastHigh = f.Accumulator(Number.NaN, (previous) => f.Select(x.gt(2), x, previous));
  const module = await f.compile(graphOf(total, lastHigh, f.Delta(total, 1)));
  const start = [Number.NaN, 1, Number.NaN, 3, 2];
  const { o0, o1, o2 } = module.run({ x: Float32Array.from([...start, ...Array(200).fill(1)]) }, { stocks: 1 });
  expect([...o0.subarray(0, 5), o0.at(-1)]).toEqual([Number.NaN, 11, 11, 14, 16, 216]);
  expect([...o1.subarray(0, 5), o1.at(-1)]).toEqual([Number.NaN, Number.NaN, Number.NaN, 3, 3, 3]);
  expect(new Set(o2.subarray(5))).toEqual(new Set([1]));
  expect(module.lookback.o0).toBe(Infinity);
});

test('a chain of 10,000 stages generates', () => {
  let expr = x;
  for (let depth = 0; depth < 10_000; depth++) expr = f.Demean(f.Delta(expr, 1));
  expect(f.generate(graphOf(expr), { isa: 'avx2' })['stages.avx2.cpp']).toContain('void stage10000(');
});

test('names stay text', async () => {
  const names = ['"); system("x', 'line\nbreak \\', '*/ ??/', '$<CMAKE> ../x', '__proto__', '收盘 价'];
  const graph = new f.Builder().add(...names.map((name) => f.Output(f.Rank(f.Input(name)), name))).build();
  const module = await f.compile(graph, { name: names.join() });
  const outputs = module.run(Object.fromEntries(names.map((name) => [name, Float32Array.of(2, 1)])), { stocks: 2 });
  expect([module.name, module.inputs]).toEqual([names.join(), names]);
  expect(Object.entries(outputs)).toEqual(names.map((name) => [name, Float32Array.of(1, 0.5)]));
  expect(Object.keys(f.generate(graph, { name: names[3] })).sort()).toEqual([
    'module.cpp',
    'stages.avx2.cpp',
    'stages.avx512.cpp',
    'stages.portable.cpp',
  ]);
});
