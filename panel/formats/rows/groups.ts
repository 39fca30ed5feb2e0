import { parseNumber } from '../text/numbers.js';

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
