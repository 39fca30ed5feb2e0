import { quote } from '../errors.js';
import type { Notices } from '../notices.js';
import { parseNumber } from '../text/numbers.js';
import { squeeze } from './names.js';

/**
 * A code for each of the distinct labels. Numbers stay themselves if float32 holds them all exactly; long ones would
 * otherwise round into one group. Other labels get their place in sorted order, which row order cannot change,
 * or with `keepsOrder` in the order given.
 */
export function groupCodes(labels: readonly string[], keepsOrder = false): number[] {
  const numbers = labels.map((label) => parseNumber(label));
  if (numbers.every((value): value is number => Number.isFinite(value) && Math.fround(value ?? NaN) === value)) {
    return numbers;
  }
  // Tools write whole numbers as "7" or "7.0", and accents composed or apart; each pair is one group.
  const keys = labels.map((label) => label.normalize().replace(/^(\d+)\.0+$/, '$1'));
  const distinct = [...new Set(keys)];
  const places = new Map((keepsOrder ? distinct : distinct.sort()).map((key, place) => [key, place]));
  return keys.map((key) => places.get(key) as number);
}

/** Two of the distinct items that have one key. */
export function findTwins<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] | undefined {
  const lastOf = new Map(items.map((item) => [keyOf(item), item]));
  const first = items.find((item) => lastOf.get(keyOf(item)) !== item);
  return first === undefined ? undefined : [first, lastOf.get(keyOf(first)) as T];
}

export function tellOfTwinGroups(path: string, name: string, labels: readonly string[], notices: Notices): void {
  const twins = findTwins(
    labels.filter((label) => parseNumber(label) === undefined),
    squeeze,
  )?.map(quote);
  if (twins)
    notices.tell(
      `${path}: ${twins.join(' and ')} in ${quote(name)} are different groups; spell them alike if they are one`,
    );
}
