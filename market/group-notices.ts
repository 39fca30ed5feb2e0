import { quote } from '../formats/errors.js';
import type { Notices } from '../formats/notices.js';
import { findTwins } from '../formats/rows/groups.js';
import { isGroup } from '../formats/rows/names.js';
import { looksLikeNumber } from '../formats/text/numbers.js';

/** A column of mostly text is a group, whatever its name. */
export const holdsGroups = (name: string, labels: readonly string[]): boolean =>
  isGroup(name) || labels.filter(looksLikeNumber).length * 2 < labels.length;

/** For values that become float32. */
export function tellOfRoundedCodes(path: string, name: string, values: Iterable<number>, notices: Notices): void {
  const wholes = [...new Set(values)].filter(Number.isFinite);
  const merged = wholes.every(Number.isInteger) && findTwins(wholes, Math.fround);
  if (!merged) return;
  const cure = 'if they are group codes, call the column sector, industry or subindustry, or use float64';
  notices.tell(`${path}: ${merged.join(' and ')} in ${quote(name)} are one number in float32; ${cure}`);
}
