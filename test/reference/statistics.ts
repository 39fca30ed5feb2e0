export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const lowest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const spread = (values) => (values.length > 0 ? highest(values) - lowest(values) : 0);

/** Subtracting the first value first keeps float64 exact enough, however far the level is from zero. */
export function deviations(values) {
  const shifted = values.map((value) => value - values[0]);
  const middle = sum(shifted) / shifted.length;
  return shifted.map((value) => value - middle);
}

export const mean = (values) => values[0] + sum(values.map((value) => value - values[0])) / values.length;

export function covariance(xs, ys) {
  const dy = deviations(ys);
  return sum(deviations(xs).map((dx, i) => dx * dy[i])) / (xs.length - 1);
}

export const variance = (values) => covariance(values, values);

export function correlation(xs, ys) {
  if (spread(xs) === 0 || spread(ys) === 0) return Number.NaN;
  const value = covariance(xs, ys) / Math.sqrt(variance(xs)) / Math.sqrt(variance(ys));
  return xs.length === 2 ? Math.sign(value) : Math.min(1, Math.max(-1, value));
}

export function standardized(values) {
  const deviation = Math.sqrt(variance(values));
  return deviations(values).map((value) => value / deviation);
}

/** From 1, with ties averaged. */
export function rankOf(value, values) {
  let below = 0;
  let equal = 0;
  for (const other of values) {
    if (other < value) below++;
    if (other === value) equal++;
  }
  return below + (equal + 1) / 2;
}
