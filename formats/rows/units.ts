import type { Field } from '../dataset.js';
import { quote } from '../errors.js';
import type { Notices } from '../notices.js';
import { unitOf } from './names.js';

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
