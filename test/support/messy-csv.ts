// CSV files as people and their tools write them: mostly regular, with a few of the things that go wrong.

import fc from 'fast-check';
import iconv from 'iconv-lite';

const digits = (least: number, most: number): fc.Arbitrary<string> =>
  fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: least, maxLength: most, size: 'max' });
const joined = (...parts: fc.Arbitrary<string>[]): fc.Arbitrary<string> =>
  fc.tuple(...parts).map((each) => each.join(''));
const any = fc.constantFrom<string[]>;

/** Numbers that native code reads, or only just does not. */
export const spelledNumber: fc.Arbitrary<string> = fc.oneof(
  joined(any('', '', '-'), digits(0, 6), any('.', ''), digits(1, 8)),
  joined(any('', '-'), digits(1, 22), any('.'), digits(0, 24)),
  joined(digits(1, 3), any('.'), digits(0, 18), any('e', 'E-', 'e+'), digits(1, 2)),
  fc.double({ min: -3e38, max: 3e38, noNaN: true }).map(String),
  any('-0', '-0.0', '0e400', '5e-324', '1e-400', '2.2250738585072011e-308', '9007199254740993', '1e22', '1e23'),
  // Rounding these through a double differs from rounding them once, and the last are at the edge of float32.
  any('1.00000005960464477539062500001', '18446744073709551617', '3.4028234e38', '3.40282356e38', '1e-46'),
);

const HARMLESS = ['', '', ' ', 'NA', 'null', 'NaN', '#N/A', '-', '.', '—', 'inf', '-inf', 'TRUE', '+7', ' 8 ', '\t9'];
const DRESSED = ['1,234', '1.234', '1,234.5', '1.234,5', '1 234', "1'234", '12%', '1.5%', '$3', '(4)', '2万', '5k'];
const FAULTY = ['x', '0x1F', '1e', '1e999', '1e39', '1e0001', '--1', '1.2.3', '1_000', 'é', '\0', '1"2', 'close'];
const NOTES = ['"a,b;c"', '"a""b"', '"a\nb"', '5" disk', '""', ' "x" ', 'Zürich', '浦发', '\ufeff"x"', '\t"x"'];
const BROKEN = ['"open', '"a"b', '', 'soon', '2024-02-30', '2024-01-02 ', '\ufffd', 'Total'];
const LINES = ['', '', ' ', ',,,', ';;;;', '\x1a', '""', 'Source: a vendor', 'Total,1,2'];

const LAYOUTS = [
  ['date', 'symbol', 'open', 'close', 'volume'],
  ['date', 'open', 'close', 'volume', 'note'],
  ['symbol', 'date', 'sector', 'open', 'note', 'close'],
  ['date', 'time', 'symbol', 'open', 'close'],
  ['symbol', 'note', 'open', 'close'],
];

const cellEdit = fc.record({
  column: fc.nat(5),
  text: fc.oneof(
    { arbitrary: spelledNumber, weight: 4 },
    { arbitrary: any(...HARMLESS), weight: 4 },
    { arbitrary: any(...DRESSED), weight: 2 },
    { arbitrary: any(...FAULTY), weight: 1 },
  ),
});
const edit = fc.record({
  // Most lie below the rows that the layout is judged by.
  row: fc.integer({ min: 0, max: 69 }).map((row) => 69 - row),
  change: fc.oneof(
    { arbitrary: cellEdit, weight: 12 },
    { arbitrary: fc.record({ note: any(...NOTES) }), weight: 3 },
    { arbitrary: fc.record({ line: any(...LINES, 'header') }), weight: 3 },
    { arbitrary: fc.record({ anywhere: fc.nat(5), text: any(...BROKEN) }), weight: 1 },
    { arbitrary: fc.record({ ragged: any('short', 'empty', 'empty', 'extra', 'bare') }), weight: 2 },
  ),
});

const recipe = fc.record(
  {
    rows: fc.constantFrom(3, 70, 70),
    separator: any(',', ',', ';', '\t', '|'),
    mark: any('.', '.', ','),
    decimals: fc.constantFrom(0, 2, 3),
    dress: any('', '', '', 'quoted', 'padded', 'spaced out', 'open rows', 'open header'),
    lineBreak: any('\n', '\n', '\r\n', '\r'),
    ending: any('\n', '\n', '\n', '', '\nEnd of the data\n'),
    encoding: any('utf-8', 'utf-8', 'utf-8', 'BOM', 'latin1', 'gbk', 'utf-16le'),
    edits: fc.array(edit, { maxLength: 6 }),
  },
  { noNullPrototype: true },
);
type Recipe = typeof recipe extends fc.Arbitrary<infer T> ? T : never;

function textOf(names: readonly string[], { rows, separator, mark, decimals, dress, ending, edits }: Recipe): string {
  const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;
  const guarded = (text: string): string => (dress === 'quoted' || text.includes(separator) ? quoted(text) : text);
  const usual = (name: string, row: number): string =>
    ({
      date: new Date(Date.UTC(2024, 0, 1 + (names.includes('symbol') ? row >> 1 : row))).toISOString().slice(0, 10),
      time: row % 2 ? '930' : '1500',
      symbol: names.includes('date') ? ['AB', '000001'][row % 2] : `S${row}`,
      sector: ['Banks', 'Oil', 'NA'][row % 3],
      note: 'n',
      volume: String(1000 + row),
    })[name] ?? (10 + row / 7).toFixed(decimals).replace('.', mark);
  const table = Array.from({ length: rows }, (_, row) => names.map((name) => guarded(usual(name, row))));
  const numeric = [...names.keys()].filter((index) => /open|close|volume/.test(names[index]));
  const below = table.map((): string[] => []);
  for (const { row, change } of edits) {
    const cells = table[row % rows];
    if ('column' in change) cells[numeric[change.column % numeric.length]] = guarded(change.text.replace('.', mark));
    else if ('note' in change) cells[Math.max(names.indexOf('note'), names.indexOf('symbol'))] = change.note;
    else if ('line' in change) below[row % rows].push(change.line === 'header' ? names.join(separator) : change.line);
    else if ('anywhere' in change) cells[change.anywhere % names.length] = change.text;
    else if (change.ragged === 'short') cells.pop();
    else if (change.ragged === 'bare') cells.fill('', 1);
    else cells.push(change.ragged === 'extra' ? '1' : '');
  }
  const lineOf = (cells: readonly string[], isOpen: boolean): string =>
    cells.join(dress === 'padded' ? ` ${separator} ` : separator) + (isOpen ? separator : '');
  const lines = table.flatMap((cells, row) => [lineOf(cells, dress === 'open rows'), ...below[row]]);
  return [lineOf(names, dress === 'open header'), ...lines].join(dress === 'spaced out' ? '\n\n' : '\n') + ending;
}

function bytesOf(names: readonly string[], each: Recipe): Buffer {
  const text = textOf(names, each).replaceAll('\n', each.lineBreak);
  return each.encoding === 'BOM' ? Buffer.from(`\ufeff${text}`) : iconv.encode(text, each.encoding);
}

/** One or two files with the same columns, by their names. Those without a time are named for a day. */
export const messyFiles: fc.Arbitrary<Record<string, Buffer>> = fc
  .tuple(fc.constantFrom(...LAYOUTS), fc.array(recipe, { minLength: 1, maxLength: 2 }))
  .map(([names, recipes]) =>
    Object.fromEntries(
      recipes.map((each, index) => [
        names.includes('date') ? `X${index}.csv` : `2024-01-0${index + 2}.csv`,
        bytesOf(names, each),
      ]),
    ),
  );
