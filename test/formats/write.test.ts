import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { tableFromIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { replaceFile, sendToStream } from '../../formats/output/destination.js';
import { checkOutputPath } from '../../formats/output/write.js';
import { type Panel, readPanel, writePanel } from '../../market/panel.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const daily: Panel = {
  times: Float64Array.of(Date.UTC(1969, 11, 30), Date.UTC(2024, 0, 3)),
  symbols: ['=1+1', 'B,"C"'],
  present: Uint8Array.of(1, 1, 0, 1),
  columns: { a: Float32Array.of(0.1, NaN, NaN, -Infinity), '@b': Float64Array.of(0.1 + 0.2, -2, NaN, 1e-9) },
};
const intraday: Panel = { ...daily, times: daily.times.map((time) => time + 34_200_000) };

async function written(name: string, panel: Panel): Promise<string> {
  const path = join(scratchFolder(), name);
  await writePanel(path, panel);
  return path;
}

test('CSV has a row for each present cell, short numbers and no formulas', async () => {
  expect(readFileSync(await written('out.csv', daily), 'utf8').split('\n')).toEqual([
    "time,symbol,a,'@b",
    "1969-12-30,'=1+1,0.1,0.30000000000000004",
    '1969-12-30,"B,""C""",,-2',
    '2024-01-03,"B,""C""",-inf,1e-9',
    '',
  ]);
  expect(readFileSync(await written('out.csv', intraday), 'utf8')).toContain('\n2024-01-03T09:30:00Z,');
});

test.each([
  ['Date32<DAY>', daily],
  ['Timestamp<MILLISECOND, UTC>', intraday],
])('Arrow has nulls, and times of type %s', async (timeType, panel) => {
  const table = tableFromIPC(readFileSync(await written('out.feather', panel)));
  expect(table.schema.fields.map(String)).toEqual([`time: ${timeType}`, 'symbol: Utf8', 'a: Float32', '@b: Float64']);
  expect(table.getChild('a')?.toJSON()).toEqual([Math.fround(0.1), null, -Infinity]);
  expect(table.getChild('time')?.toJSON()).toEqual([panel.times[0], panel.times[0], panel.times[1]]);
});

test('a panel with no rows keeps its column names', async () => {
  const empty = {
    ...daily,
    times: new Float64Array(),
    present: new Uint8Array(),
    columns: { a: new Float32Array(), '@b': new Float32Array() },
  };
  expect(readFileSync(await written('out.csv', empty), 'utf8')).toBe("time,symbol,a,'@b\n");
  expect(tableFromIPC(readFileSync(await written('out.arrow', empty)))).toMatchObject({ numRows: 0, numCols: 4 });
});

test.each(['out.csv', 'out.arrow', 'out.parquet'])(
  '%s reads back, over several batches and with awkward names',
  async (name) => {
    const symbols = ['000001', 'NA', '-X', "'-X", "'", 'a;b', 'a\nb', '"', '浦发'].sort();
    const times = Float64Array.from({ length: 40_000 }, (_, row) => row * 60_001 - 1e6);
    const present = Uint8Array.from({ length: times.length * symbols.length }, (_, cell) => (cell % 7 ? 1 : 0));
    const values = Float32Array.from(present, (has, cell) => (has && cell % 5 ? Math.tan(cell) : NaN));
    const names = ['Time', ' x;y;z;w;v;u ', '+z'];
    const path = await written(name, {
      times,
      symbols,
      present,
      columns: Object.fromEntries(names.map((key) => [key, values])),
    });

    const back = await readPanel(path, { dtype: 'float32', columns: names });
    expect(back).toMatchObject({ symbols });
    const same = (a: ArrayLike<number> | undefined, b: Uint8Array | Float32Array | Float64Array): boolean =>
      a?.length === b.length && b.every((value, index) => Object.is(value, a[index]));
    expect([same(back.times, times), same(back.present, present)]).toEqual([true, true]);
    for (const key of names) expect(same(back.columns[key], values)).toBe(true);
  },
);

test.each(['out.arrow', 'out.parquet'])('%s finds a lone missing value, in columns of both dtypes', async (name) => {
  const symbols = Array.from({ length: 1001 }, (_, stock) => `S${1000 + stock}`);
  const times = Float64Array.from({ length: 63 }, (_, row) => row * 86_400_000);
  const cells = times.length * symbols.length;
  // Enough of them that Parquet packs them in two turns.
  const entries = Array.from({ length: 21 }, (_, index) => {
    const values = new (index % 2 ? Float32Array : Float64Array)(cells).fill(index + 0.1);
    if (index % 5) values[[0, 63, 30_001, cells - 1][(index % 5) - 1]] = NaN;
    return [`x${index}`, values] as const;
  });
  const path = await written(name, {
    times,
    symbols,
    present: new Uint8Array(cells).fill(1),
    columns: Object.fromEntries(entries),
  });

  const { columns } = await readPanel(path, { dtype: 'float64', columns: entries.map(([key]) => key) });
  for (const [key, values] of entries)
    expect(values.findIndex((value, cell) => !Object.is(value, columns[key][cell]))).toBe(-1);
  if (name === 'out.arrow') {
    const table = tableFromIPC(readFileSync(path));
    expect(entries.map(([key]) => table.getChild(key)?.nullCount)).toEqual(
      entries.map((_, index) => Math.sign(index % 5)),
    );
  }
});

test('bad paths, reserved names and wrong lengths are refused', async () => {
  const folder = scratchFolder();
  expect(() => checkOutputPath('-')).not.toThrow();
  expect(() => checkOutputPath(join(folder, 'out.xlsx'))).toThrow(/unknown format.*\.arrow/);
  expect(() => checkOutputPath(join(folder, 'gone', 'out.csv'))).toThrow(/there is no folder/);
  const withColumn = (name: string, length: number) => ({
    ...daily,
    columns: { [name]: new Float32Array(length) },
  });
  await expect(written('out.csv', withColumn('symbol', 4))).rejects.toThrow(/own "symbol" column/);
  await expect(written('out.csv', withColumn('a', 3))).rejects.toMatchObject({ code: 'INVALID_ARRAY' });
});

test('a failed write leaves the earlier file whole, and nothing else', async () => {
  const folder = scratchFolder({ 'out.csv': 'earlier' });
  function* failing() {
    yield [Buffer.from('half')];
    throw new Error('failed');
  }
  await expect(replaceFile(join(folder, 'out.csv'), failing())).rejects.toThrow('failed');
  expect(readdirSync(folder)).toEqual(['out.csv']);
  expect(readFileSync(join(folder, 'out.csv'), 'utf8')).toBe('earlier');
});

test('a symbolic link is written through', async () => {
  const target = scratchFile('real.csv', 'earlier');
  const link = join(scratchFolder(), 'link.csv');
  symlinkSync(target, link);
  await writePanel(link, daily);
  expect(readFileSync(target, 'utf8')).toMatch(/^time,/);
});

test('a stream is fed at its own pace, and a closed pipe ends quietly', async () => {
  let made = 0;
  let taken = 0;
  function* endless() {
    for (;;) yield [Uint8Array.of(made++)];
  }
  const closed = Object.assign(new Error('closed'), { code: 'EPIPE' });
  const pipe = new Writable({ write: (_, __, done) => void setImmediate(done, ++taken === 3 ? closed : null) });
  await sendToStream(pipe, endless());
  expect(made).toBe(3);
});
