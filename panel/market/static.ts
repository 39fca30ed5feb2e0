import { allocate } from '../../runtime/batch.js';
import type { Dtype } from '../../runtime/types.js';
import type { Field } from '../dataset.js';
import { type Dataset, mapChunks, type Source } from '../dataset.js';
import { invalidData, listSome, quote } from '../errors.js';
import { unguardSymbol } from '../formats/csv/escape.js';
import { readSmallTable } from '../formats/csv/small-table.js';
import { groupCodes } from '../formats/rows/groups.js';
import { type Column, findField, findSymbolColumns, nameFields } from '../formats/rows/header.js';
import { isGroup, squeeze } from '../formats/rows/names.js';
import type { TableOptions } from '../formats/rows/table.js';
import { looksLikeNumber, NumberStyle, parseNumber } from '../formats/text/numbers.js';
import type { Notices } from '../notices.js';
import { symbolLookup } from './symbol-lookup.js';

/** Two of the distinct items that have one key. */
function findTwins<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] | undefined {
  const lastOf = new Map(items.map((item) => [keyOf(item), item]));
  const first = items.find((item) => lastOf.get(keyOf(item)) !== item);
  return first === undefined ? undefined : [first, lastOf.get(keyOf(first)) as T];
}

/** A table with a row for each symbol. */
class StaticTable {
  readonly path: string;
  readonly fields: readonly Field[];
  private readonly rows: readonly { symbol: string; cells: readonly string[]; where: string }[];
  private readonly style: NumberStyle;

  constructor(path: string, { decimal }: TableOptions) {
    this.path = path;
    const {
      rows: [names, ...rows],
      lines: [, ...lines],
      separator,
    } = readSmallTable(path);
    const columns = names.map((spelled): Column => ({ spelled, holds: 'numbers' }));
    const symbolAt = findSymbolColumns(columns).at(0) ?? (names[0] === '' ? 0 : undefined);
    if (symbolAt === undefined)
      throw invalidData(path, `no symbol column among ${listSome(names.map(quote))}; call it symbol`);
    this.fields = nameFields(
      new Map([...columns.entries()].filter(([index]) => index !== symbolAt && names[index] !== '')),
      new Map(),
    );
    const width = names.findLastIndex((name) => name !== '') + 1;
    this.rows = rows.map((cells, index) => {
      const where = `${path}:${lines[index]}`;
      if (cells.length >= width && cells.slice(width).join('') === '')
        return { symbol: unguardSymbol(cells[symbolAt]), cells, where };
      throw invalidData(where, `the header has ${width} cells but this row has ${cells.length}; correct the row`);
    });
    this.style = new NumberStyle(decimal, separator !== ';');
    this.style.learn(rows.flat());
  }

  /** A column of mostly text is a group, and becomes codes. */
  valuesOf(name: string, dtype: Dtype, notices: Notices): Map<string, number> {
    const { index } = findField(this.fields, name, this.path) as Field;
    const labels = [...new Set(this.rows.map(({ cells }) => cells[index]))].filter(
      (text) => !Number.isNaN(parseNumber(text)),
    );
    const isText = isGroup(name) || labels.filter(looksLikeNumber).length * 2 < labels.length;
    const codes = new Map(groupCodes(isText ? labels : []).map((code, place) => [labels[place], code]));
    const values = new Map<string, number>();
    for (const { symbol, cells, where } of this.rows) {
      const text = cells[index];
      const value = isText ? (codes.get(text) ?? Number.NaN) : this.style.parse(text);
      if (value === undefined)
        throw invalidData(where, `${quote(text)} in column ${quote(name)} ${this.style.explain(text)}`);
      if (!Object.is(values.get(symbol) ?? value, value)) {
        throw invalidData(
          where,
          `${quote(symbol)} is listed before with a different ${quote(name)}; keep one row for each symbol`,
        );
      }
      values.set(symbol, value);
    }
    const twins = isText && findTwins(labels, squeeze);
    if (twins)
      notices.tell(
        `${this.path}: ${twins.map(quote).join(' and ')} in ${quote(name)} are different groups; spell them alike if they are one`,
      );
    const wholes = [...new Set(values.values())].filter(Number.isFinite);
    const merged = dtype === 'float32' && wholes.every(Number.isInteger) && findTwins(wholes, Math.fround);
    if (merged) {
      const cure = 'if they are group codes, call the column sector, industry or subindustry, or use float64';
      notices.tell(`${this.path}: ${merged.join(' and ')} in ${quote(name)} are one number in float32; ${cure}`);
    }
    return values;
  }
}

function join(dataset: Dataset, table: StaticTable, names: readonly string[], notices: Notices): Dataset {
  const byStock = names.map((name) => dataset.symbols.map(symbolLookup(table.valuesOf(name, dataset.dtype, notices))));
  const absent = dataset.symbols.filter((_, stock) => byStock[0][stock] === undefined);
  if (absent.length === dataset.symbols.length) {
    throw invalidData(
      table.path,
      `it has none of the data's symbols (${listSome(absent, 3)}); spell them the same way`,
    );
  }
  if (absent.length > 0)
    notices.tell(`${table.path}: no row for ${listSome(absent)}, so their ${names.join(' and ')} is missing`);
  return mapChunks(dataset, [...dataset.columns, ...names], (chunk) => {
    const added = names.map((name, index) => {
      const own = Float64Array.from(byStock[index], (value) => value ?? Number.NaN);
      const values = allocate(dataset.dtype, chunk.present.length);
      // A stock without a bar must not move a cross-section.
      for (let cell = 0; cell < values.length; cell++)
        values[cell] = chunk.present[cell] ? own[cell % own.length] : Number.NaN;
      return [name, values] as const;
    });
    return { ...chunk, columns: new Map([...chunk.columns, ...added]) };
  });
}

/** Adds a file's per-symbol columns. Where the data has a column of the same name, the data's is used. */
export function withStatic(source: Source, path: string, options: TableOptions): Source {
  const table = new StaticTable(path, options);
  const isOwn = (name: string): boolean => findField(table.fields, name, path) !== undefined;
  return {
    name: source.name,
    fields: [...source.fields, ...table.fields.filter(({ name }) => !source.has(name))],
    has: (name) => source.has(name) || isOwn(name),
    async load(columns, loadOptions) {
      const [inData, joined] = [columns.filter(source.has), columns.filter((name) => !source.has(name))];
      for (const name of inData.filter(isOwn))
        options.notices.tell(`${path}: the data has its own ${name}, which is used instead`);
      const dataset = await source.load(inData, loadOptions);
      return joined.length > 0 ? join(dataset, table, joined, options.notices) : dataset;
    },
  };
}
