import type { DecimalMark } from '../text/numbers.js';

/** What the user says of how tables are written. */
export interface FormOptions {
  /** The column for an input, or for `time` or `symbol`: `{ close: 'PX' }`. */
  readonly rename?: Readonly<Record<string, string>>;
  /** `dmy`, `mdy`, a pattern such as `DD/MM/YYYY` or `%d/%m/%Y`, or the unit of a count: `s`, `ms`, `us`, `ns`, `excel`. */
  readonly dateFormat?: string;
  readonly decimal?: DecimalMark;
  readonly encoding?: string;
  /** The names of the columns, for files that have no header. An empty name skips its column. */
  readonly header?: readonly string[];
  /** Further codes for a missing value: `['C', '-99']`. */
  readonly missing?: readonly string[];
  /** What a column's numbers are multiplied by, in the files that have it: `{ '成交量(手)': 100 }`. */
  readonly units?: Readonly<Record<string, number>>;
  /** The field in a table with a column for each symbol, where the file is not named for it. */
  readonly wide?: string;
  /** The sheet to read in a workbook that has several, or `*` for all, as if each were a file in a folder. */
  readonly worksheet?: string;
}

/** Width, case and spaces aside, since brackets are typed in either width. */
const plain = (name: string): string => name.normalize('NFKC').replace(/\s/g, '').toLowerCase();

export function multiplierOf(spelled: string, units: FormOptions['units'] = {}): number | undefined {
  return Object.entries(units).find(([column]) => plain(column) === plain(spelled))?.[1];
}
