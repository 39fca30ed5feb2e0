import type { Source } from '../formats/dataset.js';
import { describeFields, quote } from '../formats/errors.js';
import type { Notices } from '../formats/notices.js';
import type { DataInput } from '../formats/open.js';
import { openTableAt } from '../formats/open.js';
import { isQlibStore, openQlibStore } from '../formats/qlib-store.js';
import { withKeptRows } from '../formats/rows/keep.js';
import { sourceOf } from '../formats/rows/pivot.js';
import type { Table } from '../formats/rows/table.js';
import { tellOfMixedUnits } from '../formats/rows/units.js';
import { readSymbolTable } from '../formats/side-table.js';
import { type Spans, spansIn } from '../formats/spans.js';
import { FactorcError } from '../runtime/errors.js';
import { AsofFile } from './asof/file.js';
import { ASOF_KEYS } from './asof/keys.js';
import { type DataOptions, zoneOf } from './options.js';
import { StaticTable } from './static.js';
import { findSpansFile } from './universe.js';

/** The files of a market, with their columns known and only the short ones read. */
export interface Inputs {
  readonly sources: readonly Source[];
  readonly asof: readonly AsofFile[];
  readonly statics: readonly StaticTable[];
  readonly members?: { readonly path: string; readonly spans: Spans };
}

/** Among several files, `--column` and `--keep` apply to those that have the column. It is an error if none has. */
export async function openInputs(data: readonly DataInput[], options: DataOptions, notices: Notices): Promise<Inputs> {
  const { dateFormat, decimal, encoding, frequency, header, missing, wide, worksheet, universe, keep = {} } = options;
  const [asofPaths, staticPaths] = [options.asof, options.static].map((paths) => [paths ?? []].flat());
  const isKey = (name: string): boolean => asofPaths.length > 0 && ASOF_KEYS.some((key) => key === name);
  const choices = Object.entries(options.rename ?? {});
  const [keys, rename] = [true, false].map((is) => Object.fromEntries(choices.filter(([name]) => isKey(name) === is)));
  const renamed =
    data.length + asofPaths.length + staticPaths.length + Number(universe !== undefined) > 1
      ? new Set<string>()
      : undefined;
  const tableOptions = {
    rename,
    renamed,
    dateFormat,
    decimal,
    encoding,
    header,
    missing,
    wide,
    worksheet,
    units: options.units,
    keyNames: new Set<string>(),
    notices,
  };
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
  const sideOptions = { ...tableOptions, wide: undefined, isSideFile: true };
  const asof: AsofFile[] = [];
  for (const path of asofPaths) asof.push(await AsofFile.open(path, sideOptions, keys, filter));
  const statics: StaticTable[] = [];
  for (const path of staticPaths)
    statics.push(new StaticTable(path, await readSymbolTable(path, sideOptions, keep, kept), sideOptions));
  let members: Inputs['members'];
  if (universe !== undefined) {
    const path = findSpansFile(data, universe);
    const table = await readSymbolTable(path, sideOptions, keep, kept);
    members = { path, spans: spansIn(path, table, { dateFormat, zone: zoneOf(options), missing, notices }) };
  }
  tellOfMixedUnits(sources, notices);

  const lacking = [
    ...choices
      .filter(([name]) => renamed && !renamed.has(name))
      .map(([name, column]) => `${quote(column)} for ${name}`),
    ...Object.keys(keep)
      .filter((column) => !kept.has(column))
      .map((column) => `${quote(column)} to keep rows by`),
  ];
  if (lacking.length === 0) return { sources, asof, statics, members };
  throw new FactorcError(
    'MISSING_INPUT',
    `There is no column ${lacking[0]}. ${[...sources, ...asof, ...statics].map(describeFields).join(' ')} Correct the name.`,
  );
}
