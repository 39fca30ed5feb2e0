const NUMBER = /^-?\d+(\.\d+)?$/;
const TRUTHS: Readonly<Record<string, string>> = { false: '0', true: '1' };

/** Labels that differ only in case, in width, or in what parts their words are one group. A+ and A- are two. */
function groupKey(label: string): string {
  const key = label
    .normalize('NFKC')
    .toLowerCase()
    .replace(/(?<=\p{L})[-\s_,./]+(?=\p{L})|\s+/gu, '');
  if (Object.hasOwn(TRUTHS, key)) return TRUTHS[key];
  // Tools write whole numbers as "7", "07" or "7.0".
  return NUMBER.test(key) ? key.replace(/^0+(?=\d)|\.0+$/g, '') : key;
}

/**
 * A code for each of the labels, which depends only on those before it: in sorted order, or with `keepsOrder` in the
 * order given. A number stays itself if float32 holds it exactly, since long ones would round into one group. Any
 * other label gets the least whole number that is free.
 */
export function groupCodes(labels: readonly string[], keepsOrder = false): number[] {
  const keys = labels.map(groupKey);
  const codes = new Map<string, number>();
  const taken = new Set<number>();
  let free = 0;
  for (const key of keepsOrder ? keys : keys.toSorted()) {
    if (codes.has(key)) continue;
    while (taken.has(free)) free++;
    const own = NUMBER.test(key) ? Number(key) : Number.NaN;
    const code = Math.fround(own) === own && !taken.has(own) ? own : free;
    codes.set(key, code);
    taken.add(code);
  }
  return keys.map((key) => codes.get(key) as number);
}

/** The same in the order in which the labels first held, so that a later one renumbers none. */
export function groupCodesInTime(labels: readonly string[], firstTimes: ArrayLike<number>): number[] {
  const keys = labels.map(groupKey);
  const order = [...labels.keys()].sort(
    (a, b) => firstTimes[a] - firstTimes[b] || Number(keys[a] > keys[b]) - Number(keys[a] < keys[b]),
  );
  const codes = new Array<number>(labels.length);
  const ordered = groupCodes(
    order.map((place) => labels[place]),
    true,
  );
  for (const [rank, place] of order.entries()) codes[place] = ordered[rank];
  return codes;
}
