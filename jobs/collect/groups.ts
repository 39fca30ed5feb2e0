import type { Job } from '../job.js';

/** Jobs that compute the same factors over successive windows, each list in the order of time. */
export function groupWindows(jobs: readonly Job[]): Job[][] {
  const groups = new Map<string, Job[]>();
  for (const job of jobs)
    groups.set(`${job.series} ${job.shard}`, [...(groups.get(`${job.series} ${job.shard}`) ?? []), job]);
  return [...groups.values()].map((windows) => windows.sort((a, b) => (a.window ?? 0) - (b.window ?? 0)));
}

/** A name that several groups have gets what tells them apart: the grid's values, the job's name, or its id. */
export function distinctNames(
  groups: readonly (readonly Job[])[],
  names: readonly (readonly string[])[],
): (group: number, name: string) => string {
  const owners = new Map<string, Job[]>();
  for (const [group, own] of names.entries())
    for (const name of new Set(own)) owners.set(name, [...(owners.get(name) ?? []), groups[group][0]]);
  const marks: ((job: Job) => string)[] = [
    ({ values }) =>
      Object.entries(values)
        .map((entry) => entry.join('='))
        .join(' '),
    ({ name }) => name,
    ({ id }) => id,
  ];
  return (group, name) => {
    const rivals = owners.get(name) ?? [];
    const mark =
      rivals.length > 1 && marks.find((each) => rivals.every(each) && new Set(rivals.map(each)).size === rivals.length);
    return mark ? `${name} (${mark(groups[group][0])})` : name;
  };
}
