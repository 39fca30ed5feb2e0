import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { SplitBatch } from '../../formats/csv/batch.js';
import { Dictionaries } from '../../formats/csv/splitter.js';
import { DataFile, HEAD_BYTES } from '../../formats/data-file.js';
import { Notices } from '../../formats/notices.js';
import { openTableAt } from '../../formats/open.js';
import { RowDecoder } from '../../formats/rows/decoder.js';
import { CalendarKeys } from '../../formats/rows/time-keys.js';
import { hasAddon, native } from '../../runtime/addon.js';
import { executorHandle } from '../../runtime/executor.js';
import { messyFiles, spelledNumber } from '../support/messy-csv.js';
import { read, refusal, scratchFolder } from '../support/scratch.js';

vi.mock('../../runtime/addon.js', async (original) => {
  const addon = await original<typeof import('../../runtime/addon.js')>();
  return { ...addon, hasAddon: vi.fn(addon.hasAddon) };
});
afterEach(() => vi.restoreAllMocks());

/** Makes the rows be read in pieces of `size()` bytes, so that small files have records across edges. */
function cutPieces(size: () => number): void {
  const { pieces } = DataFile.prototype;
  vi.spyOn(DataFile.prototype, 'pieces').mockImplementation(function (this: DataFile, asked) {
    return pieces.call(this, asked > HEAD_BYTES ? size() : asked);
  });
}

/** All that a scan gives and says, batch by batch, up to any error. */
async function transcript(folder: string, isNative: boolean, { dtype, advisory, texts, wanted, decimal }) {
  vi.mocked(hasAddon).mockReturnValue(isNative);
  const said: unknown[] = [];
  const notices = new Notices((message) => said.push(message));
  const keys = new CalendarKeys();
  const decoder = new RowDecoder(dtype, keys, { advisory });
  try {
    const table = await openTableAt(folder, { notices, decimal });
    const names = wanted.filter((name) => table.fields.some((field) => field.name === name));
    for await (const rows of table.scan({ decoder, names, texts })) {
      const columns = [rows.timeIds, rows.symbolIds, ...rows.values.values(), ...rows.texts.values()];
      const bits = columns.map((cells) => Buffer.from(cells.slice().buffer).toString('hex'));
      said.push(bits, Array.from(rows.timeIds, (_, row) => rows.locate(row)).join(), rows.done);
    }
    said.push(keys.resolve().join());
  } catch (error) {
    said.push(error.code, error.message);
  }
  notices.flush();
  return [said, decoder.symbols.values, decoder.texts.values, decoder.labels.get('sector')?.values];
}

const choices = fc.record({
  dtype: fc.constantFrom('float32', 'float64'),
  wanted: fc.constantFrom(['open', 'close', 'volume', 'sector'], ['close', 'open'], ['close'], ['volume']),
  advisory: fc.constantFrom([], [], ['close']),
  texts: fc.constantFrom([], [], ['open']),
  decimal: fc.constantFrom(undefined, undefined, undefined, undefined, '.', ','),
  pieceBytes: fc.oneof(fc.integer({ min: 150, max: 900 }), fc.constant(1 << 18)),
});

test('native code and JavaScript give the same batches, notices and errors', async () => {
  let pieceBytes = 0;
  cutPieces(() => pieceBytes);
  const nativeColumns = vi.spyOn(SplitBatch.prototype, 'numbers');
  const numRuns = Number(process.env.FACTORC_FUZZ_RUNS ?? 150);
  await fc.assert(
    fc.asyncProperty(messyFiles, choices, async (files, chosen) => {
      pieceBytes = chosen.pieceBytes;
      const folder = scratchFolder(files);
      expect(await transcript(folder, true, chosen)).toEqual(await transcript(folder, false, chosen));
    }),
    { seed: 1, numRuns },
  );
  expect(nativeColumns.mock.calls.length).toBeGreaterThan(2 * numRuns);
});

test.each<[string, Record<number, string>, string]>([
  ['a quoted cell holds lines that look like rows', { 50: `1,"${'2030-01-01,2,x\n'.repeat(20)}"` }, ','],
  ['a point that could mark thousands settles the mark', { 45: '1.234,x', 75: '"1,234",x' }, ','],
  ['a comma settles the mark while later blocks wait', { 45: '1,5;x', 75: '1.234;x' }, ';'],
])('they agree where %s', async (_, special, separator) => {
  cutPieces(() => 150);
  const rows = Array.from(
    { length: 90 },
    (_, row) => `${1900 + row}-01-02${separator}${special[row] ?? `7${separator}x`}`,
  );
  const folder = scratchFolder({ 'A.csv': `${['date', 'close', 'note'].join(separator)}\n${rows.join('\n')}\n` });
  const chosen = { dtype: 'float64', wanted: ['close'], advisory: [], texts: [], decimal: undefined };
  const expected = await transcript(folder, false, chosen);
  expect(expected[0]).not.toContain('INVALID_DATA');
  expect(await transcript(folder, true, chosen)).toEqual(expected);
});

const form = {
  separator: ';',
  mark: '.',
  leastCells: 2,
  width: 2,
  numbers: [1],
  texts: [],
  hasTimes: false,
  dtype: 'float64',
};
const split = (bytes, changes = {}) =>
  native((addon) =>
    addon.splitCsv(addon.createCsvDictionaries(), executorHandle(undefined), [bytes], [{ ...form, ...changes }]),
  ).pieces[0];

test.each(['.', ','])('a number with "%s" is left to JavaScript or has its bits', (mark) => {
  const texts = fc.sample(spelledNumber, { seed: 2, numRuns: 4000 });
  const { numbers, odd } = split(Buffer.from(texts.map((text) => `;${text.replace('.', mark)}\n`).join('')), { mark });
  const left = new Set(odd[0].filter((_, at) => at % 3 === 0));
  expect(left.size).toBeLessThan(texts.length / 5);
  expect([...numbers]).toEqual(texts.map((text, row) => (left.has(row) ? Number.NaN : Number(text))));
});

test.each([
  ['a column past the last', Buffer.from('a;1\n'), { numbers: [2] }],
  ['a column twice', Buffer.from('a;1\n'), { texts: [0, 0] }],
  ['no cells', Buffer.from('a;1\n'), { leastCells: 0, numbers: [] }],
  ['a line break as the mark', Buffer.from('a;1\n'), { mark: '\n' }],
  ['a line break as the separator', Buffer.from('a;1\n'), { separator: '\n' }],
  ['shared memory', new Uint8Array(new SharedArrayBuffer(4)), {}],
  ['a string', 'a;1\n', {}],
])('native code refuses %s', (_, bytes, changes) => {
  expect(() => split(bytes, changes)).toThrow(expect.objectContaining({ code: expect.stringMatching(/^INVALID_AR/) }));
});

test('times and symbols keep their meaning when the dictionaries start afresh', async () => {
  const rows = Array.from(
    { length: 600 },
    (_, row) => `2024-01-${10 + ((row * 7) % 20)},S${Math.floor(row / 20)},${row}\n`,
  );
  const folder = scratchFolder({ 'bars.csv': `date,symbol,close\n${rows.join('')}` });
  vi.mocked(hasAddon).mockReturnValue(false);
  const expected = await read(folder);
  vi.mocked(hasAddon).mockReturnValue(true);
  cutPieces(() => 100);
  const isFull = vi.spyOn(Dictionaries.prototype, 'isFull', 'get').mockReturnValue(true);
  expect(await read(folder)).toEqual(expected);
  expect(isFull.mock.calls.length).toBeGreaterThan(2);
});

test('a file that is read ahead does not fail before its turn', async () => {
  vi.mocked(hasAddon).mockReturnValue(true);
  const folder = scratchFolder({ 'A.csv': 'date,close\n2024-01-02,x\n', 'B.csv': 'date,close\n2024-01-02,1\n' });
  const table = await openTableAt(folder, { notices: new Notices() });
  rmSync(join(folder, 'B.csv'));
  const batches = table.scan({ decoder: new RowDecoder('float64', new CalendarKeys()), names: ['close'] });
  await expect(batches[Symbol.asyncIterator]().next()).rejects.toMatchObject(refusal(/A\.csv:2: "x"/));
});
