const FLOAT32 = { round: Math.fround, tolerance: 1e-4, epsilon: 2 ** -23, smallest: 2 ** -149 };
const FLOAT64 = { round: Number, tolerance: 1e-11, epsilon: 2 ** -52, smallest: 2 ** -1074 };
/** "The rounding of the result": a few steps of the dtype, since the reference rounds too. */
const ROUNDINGS = 4;

/** Holds values to the documented accuracy: a fraction of each one's scale, plus the rounding of the result. */
export function firstDisagreement(actual, { values, scales }, stocks, wanted = () => true) {
  const { round, tolerance, epsilon, smallest } = actual instanceof Float32Array ? FLOAT32 : FLOAT64;
  if (actual.length !== values.length) return `${actual.length} values, not ${values.length}`;
  const cell = values.findIndex((value, cell) => {
    if (!wanted(cell)) return false;
    if (!Number.isFinite(round(value))) return !Object.is(actual[cell], round(value));
    return !(
      Math.abs(actual[cell] - value) <=
      tolerance * scales[cell] + ROUNDINGS * (epsilon * Math.abs(value) + smallest)
    );
  });
  return cell < 0
    ? undefined
    : `row ${Math.floor(cell / stocks)}, stock ${cell % stocks}: ${actual[cell]}, not ${values[cell]}`;
}

/** Where the outputs in `actual` differ in any bit from those of the same name. Every NaN is one value. */
export function bitDifferences(actual, expected) {
  return Object.entries(actual).flatMap(([name, values]) => {
    const others = expected[name];
    if (values.length !== others.length) return [`${name}: ${values.length} values, not ${others.length}`];
    for (let cell = 0; cell < values.length; cell++) {
      if (!Object.is(values[cell], others[cell])) return [`${name}[${cell}]: ${values[cell]}, not ${others[cell]}`];
    }
    return [];
  });
}

export function mapArrays(arrays, change) {
  return Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, change(values, name)]));
}

/** What a call throws or rejects with. */
export async function errorOf(call) {
  try {
    await call();
  } catch (error) {
    return error;
  }
  throw new Error('Expected an error.');
}
