import { describeValue, typedArrayName } from './arguments.js';
import { FactorcError } from './errors.js';

// The values of `present`, which has one byte for each cell.

/** The stock is in none of the row's cross-sections and has no output, whatever its windows still hold. */
export const NO_BAR = 0;
/** An ordinary bar. Without `present`, every cell has one. */
export const BAR = 1;
/** Such as an index's. It has time-series outputs, but is in no cross-section and gets no result from one. */
export const UNRANKED_BAR = 2;

/** Checks the type. The engine checks the values. */
export function checkPresentType(present: unknown): Uint8Array | undefined {
  if (present === undefined || typedArrayName(present) === 'Uint8Array') return present as Uint8Array | undefined;
  throw new FactorcError(
    'INVALID_ARRAY',
    `present is ${describeValue(present)}, and must be a Uint8Array. Convert it with Uint8Array.from(…).`,
  );
}
