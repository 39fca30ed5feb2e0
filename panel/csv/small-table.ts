import { invalidData } from '../errors.js';
import { readTextFile } from '../text-file.js';
import { readingsAt } from './layout.js';
import { RecordCursor, type Records } from './records.js';

/** Every record of a short list, such as of sectors or of spans. Comment lines at the top are skipped. */
export function readSmallTable(path: string): Records {
  const cursor = new RecordCursor(path, `${readTextFile(path)}\n`);
  const isPreamble = (): boolean => {
    const [first, second] = [0, 1].map((offset) => cursor.text.slice(cursor.position).split('\n', 2)[offset] ?? '');
    return /^(#|"?sep=)/.test(first) || (!/[,;|\t]/.test(first.replace(/[,;\t]+$/, '')) && /[,;|\t]./.test(second));
  };
  while (cursor.skipBlankLines() && isPreamble()) cursor.skip(',');
  const records = cursor.takeLast(readingsAt(cursor).at(0)?.separator ?? ',');
  if (records.rows.length === 0) throw invalidData(path, 'the file is empty; export it again');
  return records;
}
