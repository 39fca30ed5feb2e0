import { invalidData } from '../errors.js';
import { isKnownName } from '../rows/names.js';
import { looksLikeDate } from '../text/dates.js';
import { HEAD_RECORDS, readingsAt } from './layout.js';
import { RecordCursor, type Records } from './records.js';

const SEPARATOR = /[,;|\t]/;

/** A line of one cell is a title only if a header follows. Above rows with dates it is a symbol with no dates. */
function startsWithTitle([first, ...below]: readonly string[]): boolean {
  const wide = below.find((line) => /[,;|\t][^,;|\t]/.test(line))?.split(SEPARATOR);
  if (SEPARATOR.test(first.replace(/[,;\t]+$/, '')) || !wide) return false;
  return !wide.some(looksLikeDate) && !isKnownName(first);
}

export interface SmallTable extends Records {
  readonly separator: string;
}

/** Every record of a short list, such as of sectors or of spans. Comments and titles at the top are skipped. */
export function parseSmallTable(path: string, text: string, firstLine = 1): SmallTable {
  const cursor = new RecordCursor(path, `${text}\n`, firstLine);
  const head = (): string[] => cursor.text.slice(cursor.position).split('\n', HEAD_RECORDS);
  while (cursor.skipBlankLines() && (/^(#|"?sep=)/.test(head()[0]) || startsWithTitle(head()))) cursor.skip(',');
  const [widest] = readingsAt(cursor);
  const separator =
    widest?.cells.length > 1 ? widest.separator : (/[;|\t,](?=\s*\d)/.exec(head().join('\n'))?.[0] ?? ',');
  const records = cursor.takeLast(separator);
  if (records.rows.length === 0) throw invalidData(path, 'the file is empty; export it again');
  return { ...records, separator };
}
