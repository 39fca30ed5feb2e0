import { invalidArgument } from '../../runtime/arguments.js';
import { instrumentOf, isCalendarInput } from '../graph/derived-inputs.js';
import { UNIVERSE } from '../graph/universe.js';

/**
 * How each input changes in a split: 1 for a price, −1 for a volume, 0 for what stays as it is, and `null` for what has
 * no degree. `close@SYMBOL` goes by `close`, unless it is named itself.
 */
export type Degrees = Readonly<Record<string, number | null>>;

const withDegree = (degree: number, names: string): [string, number][] =>
  names.split(' ').map((name) => [name, degree]);

/** A name that is not here has no degree, so `close * adj_factor` is not adjusted a second time. */
const USUAL_DEGREES: ReadonlyMap<string, number> = new Map([
  ...withDegree(1, 'open high low close vwap pre_close preclose prev_close'),
  ...withDegree(1, 'up_limit down_limit limit_up limit_down high_limit low_limit'),
  ...withDegree(-1, 'volume vol'),
  ...withDegree(0, `amount cap turnover returns ${UNIVERSE}`),
]);

/** The degree that an input has by its name alone, in any case; `null` if it has none. */
export function usualDegreeOf(name: string): number | null {
  if (typeof name !== 'string') throw invalidArgument("An input's name", 'text', name);
  const field = (instrumentOf(name)?.field ?? name).toLowerCase();
  return isCalendarInput(field) ? 0 : (USUAL_DEGREES.get(field) ?? null);
}

export function degreeOf(name: string, degrees: Degrees): number | null {
  const stated = [name, instrumentOf(name)?.field ?? name].find((key) => Object.hasOwn(degrees, key));
  return stated === undefined ? usualDegreeOf(name) : degrees[stated];
}

/** A copy, which the caller can no longer change. */
export function checkDegrees(degrees: Degrees): Degrees {
  if (Object.prototype.toString.call(degrees) !== '[object Object]')
    throw invalidArgument('The degrees', 'an object such as { bid: 1, shares: -1, eps: null }', degrees);
  for (const [name, degree] of Object.entries(degrees)) {
    if (degree !== null && !Number.isFinite(degree))
      throw invalidArgument(`The degree of "${name}"`, 'a number, or null for none', degree);
  }
  return { ...degrees };
}
