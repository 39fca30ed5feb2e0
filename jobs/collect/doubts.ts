// What can make collected jobs differ from the single run that they stand for.
import { FactorcError } from '../../runtime/errors.js';
import { flagsOf, flagValue } from '../command.js';
import type { Job } from '../job.js';
import { stampOf } from '../stamp.js';

/** Only a table under the user's own name can be written over; the rest is in the job's folder. */
export function checkNotReplaced(job: Job): void {
  const path = flagValue(flagsOf(job), '--out');
  if (path === undefined || job.result?.stamps[path] === stampOf(path)) return;
  throw new FactorcError(
    'INVALID_DATA',
    `${path} has changed since job ${job.id} wrote it. Retry that job, or leave it out.`,
  );
}

export function doubtsAbout(jobs: readonly Job[]): string[] {
  const bySeries = new Map<string, Job[]>();
  for (const job of jobs) bySeries.set(job.series, [...(bySeries.get(job.series) ?? []), job]);
  return [...bySeries.values()].flatMap((series) => {
    const [{ name, parts, inputs }] = series;
    const changed = inputs.filter((path) => new Set(series.map(({ result }) => result?.stamps[path])).size > 1);
    return [
      ...(series.length < parts
        ? [
            `Only ${series.length} of the ${parts} parts of "${name}" are collected, so the result is not the whole run's.`,
          ]
        : []),
      ...changed.map((path) => `${path} changed while the parts of "${name}" ran, so they read different data.`),
    ];
  });
}
