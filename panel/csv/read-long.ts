import { invalidData } from '../errors.js';
import { matchHeader } from '../header.js';
import { LongTable } from '../long-table.js';
import type { Source } from '../source.js';
import { unguardText } from './escape.js';
import { CsvFile } from './records.js';
import { addRecords, mayBeCutShort } from './rows.js';

/** One CSV file with a time column and a symbol column, in any row order. */
export const readLongCsv: Source = async (path, { dtype, columns, notify }) => {
  const file = new CsvFile(path);
  const records = file.records();
  try {
    const first = await records.next();
    if (first.done) throw invalidData(path, 'the file is empty; export the data again');
    const names = first.value.rows[0].map(unguardText);
    const header = matchHeader(names, columns, `${path}:${first.value.lines[0]}`, 'column');
    for (const notice of header.notices) notify(`${path}: ${notice}`);

    const table = new LongTable([...header.values.keys()], dtype);
    table.beginSource(`${path}:`);
    for await (const batch of records) addRecords(table, header, batch);
    if (table.length > 0 && mayBeCutShort(file, header, names.length)) {
      notify(`${table.locate(table.length - 1)}: the last row has no line break; check that it was not cut short`);
    }
    return { table, available: header.available };
  } finally {
    await records.return(undefined);
  }
};
