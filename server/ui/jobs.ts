// The queue as the workbench shows and changes it.
import { z } from 'zod';
import { filesOf } from '../../jobs/command.js';
import { figuresOf } from '../../jobs/figures.js';
import { countsOf, JOB_STATUSES, type Job, type JobStatus, MAX_PRIORITY, type WorkerState } from '../../jobs/job.js';
import type { JobQueue } from '../../jobs/queue.js';
import { jobsWhere } from '../../jobs/where.js';
import { Refusal } from '../refusal.js';
import { type Link, type Links, tailOf } from './files.js';
import { paging } from './paging.js';

const LOG_BYTES = 64 << 10;
const SHOWN_FIGURES = [
  'ic',
  'rankIc',
  'rankIcir',
  'pValue',
  'annualizedReturn',
  'informationRatio',
  'maxDrawdown',
  'trials',
];

const APPLIES_TO = {
  cancel: 'Only queued and running jobs can be cancelled.',
  retry: 'Only jobs that have ended are retried, and done ones only if ticked, or chosen by status or result.',
  priority: "A done job's priority stays.",
};

const choice = { where: z.string().max(10_000).optional(), status: z.enum(JOB_STATUSES).optional() };
export const jobsRequest = z.object({ ...choice, ...paging });
export const changeRequest = z.object({
  action: z.enum(['cancel', 'retry', 'priority', 'pause', 'resume']),
  ...choice,
  ids: z.array(z.string()).min(1).max(1000).optional(),
  all: z.boolean().optional(),
  priority: z.int().min(-MAX_PRIORITY).max(MAX_PRIORITY).optional(),
});

export interface JobsPage {
  readonly paused: boolean;
  /** Of the jobs that pass `where`, whatever their status. */
  readonly counts: Record<JobStatus, number>;
  readonly total: number;
  readonly jobs: readonly (Pick<
    Job,
    'id' | 'name' | 'status' | 'priority' | 'attempts' | 'values' | 'tags' | 'error'
  > & { readonly command: string; readonly seconds?: number })[];
  readonly workers: readonly WorkerState[];
  readonly warnings: readonly string[];
}

export interface JobsChange {
  readonly changed: number;
  /** Why others that were chosen are not. */
  readonly reason?: string;
}

export interface JobDetail {
  readonly job: Job;
  readonly figures: Readonly<Record<string, number>>;
  readonly log: string;
  readonly files: readonly Link[];
}

export class JobBoard {
  readonly #open: () => Promise<JobQueue>;
  readonly #links: Links;
  #queue: Promise<JobQueue> | undefined;
  #listed: { jobs: Promise<Job[]>; until: number } | undefined;

  /** The queue is opened when it is first wanted, and again after a failure, so it may come into being later. */
  constructor(open: () => Promise<JobQueue>, links: Links) {
    this.#open = open;
    this.#links = links;
  }

  async close(): Promise<void> {
    await this.#queue?.then(
      (queue) => queue.close(),
      () => {},
    );
  }

  async page({ where, status, offset, limit }: z.output<typeof jobsRequest>): Promise<JobsPage> {
    const queue = await this.#opened();
    const { passing, warnings } = jobsWhere(where, await this.#list(queue));
    const chosen = passing.filter((job) => (status ?? job.status) === job.status);
    // Running jobs first, and then the newest.
    const shown = chosen.reverse().sort((a, b) => Number(b.status === 'running') - Number(a.status === 'running'));
    const jobs = shown
      .slice(offset, offset + limit)
      .map(({ id, name, status, priority, attempts, values, tags, error, args, result }) => ({
        ...{ id, name, status, priority, attempts, values, tags, command: args[0], seconds: result?.seconds },
        error: error?.split('\n')[0].slice(0, 300),
      }));
    return {
      paused: await queue.isPaused(),
      counts: countsOf(passing),
      total: chosen.length,
      jobs,
      workers: await queue.workers(),
      warnings,
    };
  }

  async detail(id: string): Promise<JobDetail> {
    const job = await (await this.#opened()).get(id);
    const figures = Object.entries(figuresOf(job) ?? {}).filter(([name]) => SHOWN_FIGURES.includes(name));
    const { log } = filesOf(job);
    return {
      job,
      figures: Object.fromEntries(figures),
      log: tailOf(log, LOG_BYTES),
      files: this.#links.to([...(job.result?.outputs ?? []).slice(0, 50), log]),
    };
  }

  async change({ action, priority, all, ...filter }: z.output<typeof changeRequest>): Promise<JobsChange> {
    const queue = await this.#opened();
    try {
      if (action === 'pause' || action === 'resume') return await queue[action]().then(() => ({ changed: 0 }));
      if (!all && Object.keys(filter).length === 0)
        throw new Refusal(400, 'INVALID_PARAMETER', 'Say which jobs: ids, status, where or all.');
      const chosen = await queue.list(filter);
      const { length: changed } = await (action === 'priority'
        ? queue.setPriority(filter, priority as number)
        : queue[action](filter));
      if (chosen.length < (filter.ids?.length ?? 0))
        return { changed, reason: 'Jobs that have left the list stay as they are.' };
      return { changed, reason: changed < chosen.length ? APPLIES_TO[action] : undefined };
    } finally {
      this.#listed = undefined;
    }
  }

  #opened(): Promise<JobQueue> {
    this.#queue ??= this.#open().catch((error) => {
      this.#queue = undefined;
      throw error;
    });
    return this.#queue;
  }

  /** A list serves for a few times as long as it took to read, so that watching a long queue does not load its store. */
  #list(queue: JobQueue): Promise<Job[]> {
    if (this.#listed && performance.now() < this.#listed.until) return this.#listed.jobs;
    const [start, listed] = [performance.now(), { jobs: queue.list(), until: Infinity }];
    this.#listed = listed;
    return listed.jobs.finally(() => {
      listed.until = performance.now() + 4 * Math.min(performance.now() - start, 500);
    });
  }
}
