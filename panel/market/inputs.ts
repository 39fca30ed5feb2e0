import { FactorcError } from '../../runtime/errors.js';
import type { Source } from '../dataset.js';
import { describeFields, quote } from '../errors.js';
import type { DataInput } from '../formats/open.js';
import { openTableAt } from '../formats/open.js';
import { isQlibStore, openQlibStore } from '../formats/qlib-store.js';
import { withKeptRows } from '../formats/rows/keep.js';
import { sourceOf } from '../formats/rows/pivot.js';
import type { Table } from '../formats/rows/table.js';
import type { Notices } from '../notices.js';
import { AsofFile } from './asof-file.js';
import { ASOF_KEYS } from './asof-keys.js';
import type { DataOptions } from './options.js';

/** The files of a market, with their columns known and none of their rows read. */
export interface Inputs {
  readonly sources: readonly Source[];
  readonly asof: readonly AsofFile[];
}

/** Among several files, `--column` and `--keep` apply to those that have the column. It is an error if none has. */
export async function openInputs(data: readonly DataInput[], options: DataOptions, notices: Notices): Promise<Inputs> {
  const { dateFormat, decimal, encoding, frequency, keep = {} } = options;
  const asofPaths = [options.asof ?? []].flat();
  const isKey = (name: string): boolean => asofPaths.length > 0 && ASOF_KEYS.some((key) => key === name);
  const choices = Object.entries(options.rename ?? {});
  const [keys, rename] = [true, false].map((is) => Object.fromEntries(choices.filter(([name]) => isKey(name) === is)));
  const renamed = data.length + asofPaths.length > 1 ? new Set<string>() : undefined;
  const tableOptions = { rename, renamed, dateFormat, decimal, encoding, notices };
  const kept = new Set<string>();
  const filter = (table: Table): Table => withKeptRows(table, keep, kept);

  const sources: Source[] = [];
  for (const input of data) {
    if (typeof input === 'string' && isQlibStore(input)) sources.push(openQlibStore(input, tableOptions, frequency));
    else
      sources.push(
        sourceOf(
          filter(await (typeof input === 'string' ? openTableAt(input, tableOptions) : input(tableOptions))),
          notices,
        ),
      );
  }
  const asof: AsofFile[] = [];
  for (const path of asofPaths) asof.push(await AsofFile.open(path, tableOptions, keys, filter));

  const lacking = [
    ...choices
      .filter(([name]) => renamed && !renamed.has(name))
      .map(([name, column]) => `${quote(column)} for ${name}`),
    ...Object.keys(keep)
      .filter((column) => !kept.has(column))
      .map((column) => `${quote(column)} to keep rows by`),
  ];
  if (lacking.length === 0) return { sources, asof };
  throw new FactorcError(
    'MISSING_INPUT',
    `There is no column ${lacking[0]}. ${[...sources, ...asof].map(describeFields).join(' ')} Correct the name.`,
  );
}
