import { invalidArgument } from '../../runtime/arguments.js';

/** The longest window or lag, in rows. */
export const MAX_WINDOW = 100_000;
/** The most rows that lags stacked on a window may reach back. */
export const MAX_HISTORY = 1_000_000;
export const MAX_NODES = 1_000_000;
export const MAX_OUTPUTS = 100_000;
const MAX_NAME_LENGTH = 10_000;

/** Names travel to C as UTF-8 strings that end at NUL. */
export function checkName(what: string, name: unknown): string {
  const fits = typeof name === 'string' && name.length > 0 && name.length <= MAX_NAME_LENGTH;
  if (fits && name.isWellFormed() && !name.includes('\0')) return name;
  throw invalidArgument(what, `text of 1 to ${MAX_NAME_LENGTH.toLocaleString('en-US')} characters without NUL`, name);
}
