import { readJobCommand } from './cli/job-commands.js';
import { defaultQueue, openStore } from './jobs/open-store.js';
import { JobQueue } from './jobs/queue.js';
import { checkText } from './runtime/arguments.js';

export type { Collected } from './jobs/collect/index.js';
export type { Job, JobEvent, JobStatus, WorkerState } from './jobs/job.js';
export type { JobFilter } from './jobs/queue.js';
export type { SubmitOptions } from './jobs/submission.js';
export type { WorkOptions } from './jobs/worker.js';
export type { JobQueue };

/** Opens a SQLite file, which is made if need be, or a `redis://` URL. The default is `FACTORC_QUEUE`, or `factorc-jobs.db`. */
export async function openQueue(address: string = defaultQueue()): Promise<JobQueue> {
  return new JobQueue(await openStore(checkText('The queue', address, 1), true), readJobCommand);
}
