import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readWhole } from '../../formats/dataset.js';
import { Notices } from '../../formats/notices.js';
import { openTableAt } from '../../formats/open.js';
import { sourceOf } from '../../formats/rows/pivot.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

async function load(path: string, column: string, options = {}) {
  const notices = new Notices();
  const source = sourceOf(await openTableAt(path, { notices, ...options }), notices);
  const dataset = await source.load([column], { dtype: 'float64', ...options });
  const { columns, times } = await readWhole(dataset);
  return { source, form: dataset.form, read: [[...times], [...(columns.get(column) ?? [])]] };
}

test('a source names its keys, and the form that its rows settled reads it again', async () => {
  const text = '日期;Time;代码;收盘\n13.01.2024;09:30;A;1,5\n01.02.2024;09:30;A;2,5\n';
  const path = scratchFile('p.csv', iconv.encode(text, 'gbk'));
  const { source, form, read } = await load(path, 'close');
  expect(source.keys).toEqual({ time: '日期', clock: 'Time', symbol: '代码' });
  expect(source.isNamedByFile).toBe(false);
  expect(form).toEqual({ dateFormat: 'dmy', decimal: ',', encoding: 'gb18030' });
  expect((await load(path, 'close', form)).read).toEqual(read);
});

test('a folder has the keys and the form that its files share, and a unit applies to those with its column', async () => {
  const folder = scratchFolder({
    'A.csv': 'date,成交量(手)\n2024-01-02,2.5\n',
    'B.csv': 'date;成交量(股)\n2024-01-02;3,5\n',
  });
  const { source, form, read } = await load(folder, 'volume', { units: { '成交量（手）': 100 } });
  expect([source.keys, source.isNamedByFile, form]).toEqual([{ time: 'date' }, true, {}]);
  expect(read[1]).toEqual([250, 3.5]);
});
