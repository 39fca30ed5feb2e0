import type { Field } from '../dataset.js';
import { quote } from '../errors.js';
import type { Notices } from '../notices.js';
import type { FormOptions } from './form.js';
import { findField } from './header.js';
import { unitOf } from './names.js';
import type { Table } from './table.js';

/** Width, case and spaces aside, since brackets are typed in either width. */
const plain = (name: string): string => name.normalize('NFKC').replace(/\s/g, '').toLowerCase();

/** The same fields, with the multipliers that the user gave their columns. */
export function withMultipliers(fields: readonly Field[], units: FormOptions['units'] = {}): readonly Field[] {
  const given = new Map(Object.entries(units).map(([column, multiplier]) => [plain(column), multiplier]));
  if (given.size === 0) return fields;
  return fields.map((field) => {
    const multiplier = given.get(plain(field.spelled));
    return multiplier === undefined ? field : { ...field, multiplier };
  });
}

/** The table with its numbers multiplied as the user said. */
export function withUnits(table: Table, units: FormOptions['units']): Table {
  const fields = withMultipliers(table.fields, units);
  if (fields.every(({ multiplier }) => multiplier === undefined)) return table;
  return {
    ...table,
    fields,
    async *scan(scan) {
      for await (const rows of table.scan(scan)) {
        const values = [...rows.values].map(([name, cells]) => {
          const multiplier = scan.decoder.holdsLabels(name)
            ? 1
            : (findField(fields, name, table.name)?.multiplier ?? 1);
          return [name, multiplier === 1 ? cells : cells.map((value) => value * multiplier)] as const;
        });
        yield { ...rows, values: new Map(values) };
      }
    },
  };
}

/** Tells of a field that two tables give in different units, such as lots and shares. */
export function tellOfMixedUnits(
  tables: readonly { name: string; fields: readonly Field[] }[],
  notices: Notices,
): void {
  const firstOf = new Map<string, { where: string; spelled: string; unit?: string }>();
  for (const { name: where, fields } of tables) {
    for (const { name, spelled } of fields) {
      const unit = unitOf(spelled);
      const first = firstOf.get(name) ?? { where, spelled, unit };
      firstOf.set(name, first);
      if (first.unit === unit) continue;
      const problem = `${first.where} has ${quote(first.spelled)} but ${where} has ${quote(spelled)}`;
      const differ = unit && first.unit ? 'differ' : 'may differ';
      notices.tellOnce(
        `units of ${name}`,
        `${problem}: the units of ${name} ${differ}, and are not converted; put the files in one unit`,
      );
    }
  }
}
