import { seededRandom } from '../../examples/market.js';
import { bestIsa } from '../../runtime/addon.js';
import { ISAS } from '../../runtime/types.js';

export const runnableIsas = () => ISAS.slice(ISAS.indexOf(bestIsa()));
export const arrayOf = (dtype, values) => (dtype === 'float32' ? Float32Array : Float64Array).from(values);

// The ways in which a series can be awkward. Each maps the previous value to the next.
const CHARACTERS = [
  (random, last) => (Number.isFinite(last) ? last : 50) * (0.98 + 0.04 * random()),
  (random) => (random() < 0.2 ? Number.NaN : random() - 0.5),
  (random) => (random() < 0.03 ? Infinity : random() < 0.03 ? -Infinity : 10 * random()),
  (random) => (random() < 0.04 ? 1e10 * (random() - 0.3) : random() - 0.5),
  (random, last) => (random() < 0.9 && Number.isFinite(last) ? last : 0.1 + random()),
  (random) => [-1, -0, 0, 1, 2][Math.floor(5 * random())],
  (random) => 1e6 + Math.floor(8 * random()),
  (random, last) => (random() < 0.08 === Number.isNaN(last) ? 3 + random() : Number.NaN),
  (random) => 5e-8 * random(),
  (random, last) => (random() < 0.9 && last === 0 ? 0 : random() < 0.5 ? 0 : 1e7 * random()),
  () => Number.NaN,
  // The last three are at the edges of float32 once squared.
  (random) => 1e20 * (random() - 0.5),
  (random) => 1e-25 * (Math.floor(3 * random()) - 1),
  (random) => 1e9 + 1e12 * random(),
];

/** Inputs x, y and z with gaps, infinities, spikes, flat runs and ties, and `group` codes. `mild` leaves out extreme sizes. */
export function awkwardPanel({ stocks, rows, dtype, seed = 1, mild = false }) {
  const random = seededRandom(seed);
  const characters = mild ? CHARACTERS.slice(0, -3) : CHARACTERS;
  const series = (stride) => {
    const values = arrayOf(dtype, { length: stocks * rows });
    for (let cell = 0; cell < values.length; cell++) {
      const character = characters[((cell % stocks) * stride + seed) % characters.length];
      values[cell] = character(random, cell < stocks ? Number.NaN : values[cell - stocks]);
    }
    return values;
  };
  const codes = [0, -0, 7, 801010, 2.5, Number.NaN, 7, 7];
  const group = arrayOf(dtype, { length: stocks * rows }).map((_, cell) => {
    const era = Math.floor(cell / stocks / 5);
    return codes[((cell % stocks) * (1 + (era % 3))) % codes.length];
  });
  return { x: series(1), y: series(3), z: series(5), group };
}

/** A `present` in which every fourth row is whole. In the others a third of the stocks have no bar, and some are not ranked. */
export function randomPresent({ stocks, rows, seed = 1 }) {
  const random = seededRandom(seed);
  return new Uint8Array(stocks * rows).map((_, cell) =>
    Math.floor(cell / stocks) % 4 === 1 ? 1 : [0, 0, 0, 1, 1, 1, 1, 1, 2][Math.floor(9 * random())],
  );
}
