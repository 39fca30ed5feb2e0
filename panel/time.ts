export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

export function isWholeDay(time: number): boolean {
  return time % DAY === 0;
}

/** Writes ISO text, in the shortest one form that loses nothing of these times. */
export function timeFormatter(times: Float64Array | readonly number[]): (time: number) => string {
  const iso = (time: number): string => new Date(time).toISOString();
  if (times.every(isWholeDay)) return (time) => iso(time).slice(0, -14);
  return times.every((time) => time % 1000 === 0) ? (time) => iso(time).replace('.000', '') : iso;
}

export function formatTimes(times: Float64Array | readonly number[]): string[] {
  return Array.from(times, timeFormatter(times));
}

/** A day as the end of a range takes in that day's bars. */
export function endOf(time: number): number {
  return isWholeDay(time) ? time + DAY - 1 : time;
}

export function describeRange(times: Float64Array): string {
  return formatTimes([times[0], times[times.length - 1]]).join(' to ');
}

/** How many of the ascending times lie before `time`. */
export function countBefore(times: Float64Array, time: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}
