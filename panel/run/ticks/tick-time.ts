import { FactorcError } from '../../../runtime/errors.js';
import { explainBadTime, parseStamp } from '../../formats/text/dates.js';
import type { Stamp, Zone } from '../../time.js';
import { instantOf } from '../../time.js';

export interface TickTime {
  /** As in the line: a date in quotes, or a number. */
  readonly json: string;
  /** A number's unit is unknown, so it cannot be compared with a date. */
  readonly kind: 'date' | 'number';
  /** Nanoseconds since the epoch for a date. */
  readonly order: bigint | number;
  /** A date as it was written. */
  readonly stamp?: Stamp;
}

const NANOSECONDS_PER_MILLISECOND = 1_000_000n;

/** A time of day with no zone is read in `zone`. */
export function parseTickTime(json: string, zone?: Zone): TickTime {
  if (/^-?\d+$/.test(json)) return { json, kind: 'number', order: BigInt(json) };
  if (/^-?\d/.test(json) && Number.isFinite(Number(json))) return { json, kind: 'number', order: Number(json) };
  const text = json.replace(/^"|"$/g, '');
  const stamp = parseStamp(text);
  if (!stamp) throw new FactorcError('INVALID_DATA', `the time ${json} ${explainBadTime(text)}`);
  const milliseconds = instantOf(stamp, zone);
  const finer = /:\d\d[.,]\d{3}(\d{1,6})/.exec(text)?.[1] ?? '';
  return {
    json,
    kind: 'date',
    stamp,
    order: BigInt(milliseconds) * NANOSECONDS_PER_MILLISECOND + BigInt(finer.padEnd(6, '0')),
  };
}
