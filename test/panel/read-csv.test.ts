import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkGridSize } from '../../panel/pivot.js';
import { readPanel } from '../../panel/read.js';
import { scratchFile, scratchFolder } from './scratch.js';

async function read(path: string, columns = ['close'], dtype: 'float32' | 'float64' = 'float64') {
  const notices: string[] = [];
  const panel = await readPanel(path, { dtype, columns, notify: (message) => notices.push(message) });
  const values = Object.fromEntries([...panel.columns].map(([name, cells]) => [name, [...cells]]));
  return { ...panel, values, notices };
}
const readText = (text: string | Uint8Array, columns?: string[], dtype?: 'float32' | 'float64') =>
  read(scratchFile('bars.csv', text), columns, dtype);
const refusal = (message: RegExp, code = 'INVALID_DATA') => ({ code, message: expect.stringMatching(message) });

describe('a long file', () => {
  const text = 'Date,Ticker,Name,Close\n2024-01-03,NA,x,3\n2024-01-02,000001,y,1.5\n2024-01-02,NA,z,2\n';
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');

  test.each<[string, string | Uint8Array]>([
    ['plain', text],
    ['with a byte-order mark', `\ufeff${text}`],
    ['UTF-16', utf16],
    ['UTF-16, big-endian', Buffer.from(utf16).swap16()],
    ['UTF-16 with no mark', utf16.subarray(2)],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with semicolons', `sep=;\n${text.replaceAll(',', ';')}`],
    ['with tabs', text.replaceAll(',', '\t')],
    ['all quoted', text.replace(/[^,\n]+/g, '"$&"')],
    ['quoted and padded', text.replace(/[^,\n]+/g, ' "$&" ')],
    ['padded', text.replaceAll(',', ' , ')],
    ['with blank lines', `\n${text.replaceAll('\n', '\n \n,,,\n')}`],
    ['with trailing separators', text.replaceAll('\n', ',\n')],
    ['with awkward text in an unwanted column', text.replace('x', '"a,""b""\n\nc"').replace(',y', ',5" disk')],
    ['with a code page in an unwanted column', Buffer.from(text.replace('x', 'é'), 'latin1')],
  ])('is read %s', async (_, content) => {
    expect(await readText(content, ['close', 'vwap'])).toMatchObject({
      times: Float64Array.of(Date.UTC(2024, 0, 2), Date.UTC(2024, 0, 3)),
      symbols: ['000001', 'NA'],
      present: Uint8Array.of(1, 1, 0, 1),
      values: { close: [1.5, 2, NaN, 3] },
      available: ['Name', 'Close'],
      notices: [],
    });
  });

  test('lacks the wanted columns that the data lacks, and prefers exact names', async () => {
    const { values } = await readText('time,symbol,Close,close\n20240102,A,1,2\n', ['close', 'vwap']);
    expect(values).toEqual({ close: [2] });
  });

  test('knows the spellings of missing and infinite', async () => {
    const cells = ['', 'null', 'NaN', '#N/A', 'inf', '-Infinity', '1e3', '0'];
    const { values } = await readText(
      `date,code,close\n${cells.map((cell, i) => `20240102,S${i},${cell}\n`).join('')}`,
    );
    expect(values.close).toEqual([NaN, NaN, NaN, NaN, Infinity, -Infinity, 1000, 0]);
  });

  test('keeps values and line numbers across the pieces of a large file', async () => {
    const rows = Array.from({ length: 20_000 }, (_, i) => `2024-01-02,S${10_000 + i},"é\r\n",${i}\r\n`);
    const large = `date,symbol,note,close\r\n${rows.join('')}`;
    expect((await readText(large)).values.close).toEqual(rows.map((_, i) => i));
    await expect(readText(`${large}2024-01-02,X,,bad\r\n`)).rejects.toMatchObject(refusal(/:40002: "bad"/));
  });

  test('tells of equal repeats, a chosen column and a last row that may be cut', async () => {
    const { values, notices } = await readText('date,code,ticker,close\n20240102,1,A,\n20240102,1,A,');
    expect(values.close).toEqual([NaN]);
    expect(notices.join('\n')).toMatch(/using "ticker"\n.*:3: the last row.*\n.*:3: ignored a row/);
  });

  test('gives groups codes that do not depend on row order', async () => {
    const rows = ['20240102,A,Tech,10,5020101011\n', '20240102,B,Energy,20,5020101010\n', '20240102,C,,10,\n'];
    for (const body of [rows, rows.toReversed()]) {
      const content = `date,symbol,Sector,industry,subindustry\n${body.join('')}`;
      const { values } = await readText(content, ['sector', 'industry', 'subindustry'], 'float32');
      expect(values).toEqual({ sector: [1, 0, NaN], industry: [10, 20, 10], subindustry: [1, 0, NaN] });
    }
  });

  test('takes two spellings of one label for one group', async () => {
    const rows = ['\u00c9', 'E\u0301', '7', '7.0'].map((label, i) => `20240102,S${i},${label}\n`);
    expect((await readText(`date,symbol,sector\n${rows.join('')}`, ['sector'])).values.sector).toEqual([1, 1, 0, 0]);
  });

  const head = 'date,symbol,close\n';
  test.each<[string, string | Uint8Array, RegExp]>([
    ['text for a number', `${head}\n20240102,A,halted\n`, /bars\.csv:3: "halted" in column "close"/],
    ['a hexadecimal number', `${head}20240102,A,0x10\n`, /:2: "0x10"/],
    ['a decimal comma', 'date;symbol;close\n20240102;A;1,5\n', /:2: "1,5".*decimal point/],
    ['a number beyond float32', `${head}20240102,A,1e39\n`, /:2: .*use float64/],
    ['a conflict', `${head}20240102,A,1\n2024-01-02,A,2\n`, /:3: "A" at 2024-01-02 is also at .*:2/],
    ['a conflict with a missing value', `${head}20240102,A,\n20240102,A,2\n`, /:3: .*different "close"/],
    ['a short row', `${head}20240102,A\n20240103,A,1\n`, /:2: the header has 3 cells but this row has 2/],
    ['a long row', `${head}20240102,A,1,234\n`, /:2: .*has 4/],
    ['a cut row', `${head}20240102,A,1\n2024`, /:3: .*cut short/],
    ['an unclosed quote', `${head}20240102,A,"1\n`, /:2: a quote is never closed/],
    ['text after a quote', `${head}20240102,A,"1"2\n`, /:2: text follows a closing quote/],
    ['an ambiguous date', `${head}01/02/2024,A,1\n`, /:2: .*day first or month first/],
    ['no time', `${head},A,1\n`, /:2: the time is missing/],
    ['no symbol', `${head}20240102,,1\n`, /:2: the symbol is missing/],
    ['a symbol in a code page', Buffer.from(`${head}20240102,é,1\n`, 'latin1'), /:2: .*UTF-8/],
    ['no time column', 'when,symbol,close\n', /:1: no time column/],
    ['no symbol column', 'date,close\n', /:1: no symbol column/],
    ['a title', `"Prices"\n${head}`, /:1: no time column among "Prices"/],
    ['a column twice', 'date,symbol,Close,CLOSE\n', /both match "close"/],
    ['no rows', head, /no rows/],
    ['nothing', '', /empty/],
    ['only blank lines', '\n \n', /empty/],
    ['another format', 'PAR1\0\0', /Parquet/],
  ])('is refused for %s', async (_, content, message) => {
    await expect(readText(content, ['close'], 'float32')).rejects.toMatchObject(refusal(message));
  });

  test('is refused if its grid would be nearly empty', async () => {
    const rows = Array.from({ length: 1100 }, (_, i) => `${new Date(i * 1000).toISOString()},S${i},1\n`);
    await expect(readText(head + rows.join(''))).rejects.toMatchObject(refusal(/1% full/, 'LIMIT_EXCEEDED'));
  });
});

test('a grid beyond the limit or the memory is refused', () => {
  expect(() => checkGridSize('bars', 1e6, 2000, 1e9, 4)).toThrow(/limit of 1,000,000,000 cells/);
  expect(() => checkGridSize('bars', 1e6, 1000, 1e9, 1e6)).toThrow(/GB/);
});

test('a missing path is named', async () => {
  await expect(read(join(scratchFolder(), 'gone'))).rejects.toMatchObject(refusal(/gone: no such/, 'IO_ERROR'));
});

describe('a folder', () => {
  const good = 'Date,Close\n2024-01-02,1\n';

  test('takes symbols from file names, and the union of the times', async () => {
    const folder = scratchFolder({
      'BRK.B.csv': 'Date,Open,Close\n2024-01-03,null,null\n2024-01-02,9,1\n',
      '000001.CSV': 'close;code;date\n5;sz.000001;2024-01-04\n',
    });
    expect(await read(folder)).toMatchObject({
      symbols: ['000001', 'BRK.B'],
      present: Uint8Array.of(0, 1, 0, 1, 1, 0),
      values: { close: [NaN, 1, NaN, NaN, 5, NaN] },
      available: ['close'],
      notices: [],
    });
  });

  test('skips unrelated and empty files with a notice', async () => {
    const others = {
      'README.md': '',
      '._A.csv': '\0',
      'names.csv': 'symbol,name\nA\n',
      'E.csv': '',
      'F.csv': 'Date\n',
    };
    const { symbols, notices } = await read(scratchFolder({ 'A.csv': good, ...others }));
    expect(symbols).toEqual(['A']);
    expect(notices.join('\n')).toMatch(/\._A\.csv, README\.md, names\.csv\n.*no rows: E\.csv, F\.csv$/);
  });

  test('tells of the one file that ends in mid-line', async () => {
    const { notices } = await read(scratchFolder({ 'A.csv': good, 'B.csv': good.trim() }));
    expect(notices).toEqual([expect.stringMatching(/no line break in B\.csv/)]);
  });

  test.each([
    ['Date,Open\n2024-01-02,1\n', /A\.csv has the column "close" but B\.csv does not/],
    ['Dat,Close\n2024-01-02,1\n', /B\.csv:1: no time column/],
    ['2024-01-02,1\n2024-01-03,2\n', /B\.csv:1: no time column/],
    [`${good}2024-01-02,2\n`, /B\.csv:3: .*B\.csv:2/],
  ])('is refused if a file holds %j', async (content, message) => {
    await expect(read(scratchFolder({ 'A.csv': good, 'B.csv': content }))).rejects.toMatchObject(refusal(message));
  });

  test('is refused if it has no data', async () => {
    await expect(read(scratchFolder({ 'notes.txt': 'x' }))).rejects.toMatchObject(refusal(/no CSV file/));
  });
});
