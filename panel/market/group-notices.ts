import { quote } from '../errors.js';
import { isGroup, squeeze } from '../formats/rows/names.js';
import { looksLikeNumber } from '../formats/text/numbers.js';
import type { Notices } from '../notices.js';

/** Two of the distinct items that have one key. */
function findTwins<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] | undefined {
  const lastOf = new Map(items.map((item) => [keyOf(item), item]));
  const first = items.find((item) => lastOf.get(keyOf(item)) !== item);
  return first === undefined ? undefined : [first, lastOf.get(keyOf(first)) as T];
}

/** A column of mostly text is a group, whatever its name. */
export const holdsGroups = (name: string, labels: readonly string[]): boolean =>
  isGroup(name) || labels.filter(looksLikeNumber).length * 2 < labels.length;

export function tellOfTwinGroups(path: string, name: string, labels: readonly string[], notices: Notices): void {
  const twins = findTwins(labels, squeeze)?.map(quote);
  if (twins)
    notices.tell(
      `${path}: ${twins.join(' and ')} in ${quote(name)} are different groups; spell them alike if they are one`,
    );
}

/** For values that become float32. */
export function tellOfRoundedCodes(path: string, name: string, values: Iterable<number>, notices: Notices): void {
  const wholes = [...new Set(values)].filter(Number.isFinite);
  const merged = wholes.every(Number.isInteger) && findTwins(wholes, Math.fround);
  if (!merged) return;
  const cure = 'if they are group codes, call the column sector, industry or subindustry, or use float64';
  notices.tell(`${path}: ${merged.join(' and ')} in ${quote(name)} are one number in float32; ${cure}`);
}
