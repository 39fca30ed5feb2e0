import { FactorcError } from '../../../runtime/errors.js';
import { explainBadTime, parseTime } from '../../formats/text/dates.js';

export interface TickTime {
  /** As in the line: a date in quotes, or a number. */
  readonly json: string;
  /** A number's unit is unknown, so it cannot be compared with a date. */
  readonly kind: 'date' | 'number';
  /** Nanoseconds since the epoch for a date. */
  readonly order: bigint | number;
}

export const NANOSECONDS_PER_MILLISECOND = 1_000_000n;

export function parseTickTime(json: string): TickTime {
  if (/^-?\d+$/.test(json)) return { json, kind: 'number', order: BigInt(json) };
  if (/^-?\d/.test(json) && Number.isFinite(Number(json))) return { json, kind: 'number', order: Number(json) };
  const text = json.replace(/^"|"$/g, '');
  const milliseconds = parseTime(text);
  if (milliseconds === undefined) throw new FactorcError('INVALID_DATA', `the time ${json} ${explainBadTime(text)}`);
  const finer = /:\d\d[.,]\d{3}(\d{1,6})/.exec(text)?.[1] ?? '';
  return {
    json,
    kind: 'date',
    order: BigInt(milliseconds) * NANOSECONDS_PER_MILLISECOND + BigInt(finer.padEnd(6, '0')),
  };
}
