import type { Redis } from 'ioredis';
import { isPending, type Job } from '../job.js';
import { PENDING_IDS } from './scripts.js';

/** After more events than this, reading the jobs anew is no dearer. It is far below what the stream keeps. */
const MAX_EVENTS = 10_000;
const FIRST_PAGE = 16;
/** A waiting job's score is its rank times this, plus its turn. */
const RANK_SCALE = 2 ** 32;

type Accepts = (job: Job) => boolean;

/**
 * Puts a lane's pending jobs to a filter, each as if it were queued. A job is read once, and remembered until an event
 * names it. The job is kept and not the verdict, since a filter may speak of the time.
 */
export class PendingJobs {
  private readonly client: Redis;
  private readonly prefix: string;
  private readonly read: (id: string) => Promise<Job | undefined>;
  private readonly priorityOf: (rank: number) => number;
  private readonly known = new Map<string, Job>();
  private place: string | undefined;
  /** How far down the line the last job was found. */
  private depth = 0;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(client: Redis, prefix: string, read: PendingJobs['read'], priorityOf: PendingJobs['priorityOf']) {
    this.client = client;
    this.prefix = prefix;
    this.read = read;
    this.priorityOf = priorityOf;
  }

  /** The first in line that passes. */
  first(accepts: Accepts): Promise<Job | undefined> {
    return this.look(async () => {
      // Jobs whose workers died are in this list, which goes first, from its end.
      let found = await this.among((await this.client.lrange(`${this.prefix}wait`, 0, -1)).reverse(), accepts);
      // Each reading starts at the front, since the line moves up between two of them.
      for (let size = this.depth + FIRST_PAGE, isFull = true; isFull && !found; size *= 4) {
        const ids = await this.inLine(size);
        found = await this.among(ids, accepts);
        this.depth = found ? ids.indexOf(found.id) : ids.length;
        isFull = ids.length === size;
      }
      return found;
    });
  }

  /** Whether any passes, be it in line, running, or waiting to be tried again. */
  some(accepts: Accepts): Promise<boolean> {
    return this.look(async () => {
      const ids = ((await this.client.eval(PENDING_IDS, 0, this.prefix)) as string[][]).flat();
      return (await this.among(ids, accepts)) !== undefined;
    });
  }

  forget(id: string): void {
    this.known.delete(id);
  }

  /** One at a time, or a look could store a job whose event another has just used up. */
  private look<T>(find: () => Promise<T>): Promise<T> {
    const answer = this.turn.then(() => this.forgetChanged()).then(find);
    this.turn = answer.catch(() => {});
    return answer;
  }

  private async forgetChanged(): Promise<void> {
    const key = `${this.prefix}events`;
    const events = this.place && (await this.client.xrange(key, `(${this.place}`, '+', 'COUNT', MAX_EVENTS));
    if (events && events.length < MAX_EVENTS) {
      for (const [, fields] of events) this.forget(fields[fields.indexOf('jobId') + 1]);
      this.place = events.at(-1)?.[0] ?? this.place;
    } else {
      this.known.clear();
      this.place = (await this.client.xrevrange(key, '+', '-', 'COUNT', 1)).at(0)?.[0] ?? '0';
    }
  }

  /** A change of priority by release 0.1 has no event, but shows in the score. */
  private async inLine(count: number): Promise<string[]> {
    const pairs = await this.client.zrange(`${this.prefix}prioritized`, '0', `${count - 1}`, 'WITHSCORES');
    const ids = pairs.filter((_, index) => index % 2 === 0);
    for (const [index, id] of ids.entries()) {
      const priority = this.priorityOf(Math.floor(Number(pairs[2 * index + 1]) / RANK_SCALE));
      if (this.known.get(id)?.priority !== priority) this.forget(id);
    }
    return ids;
  }

  private async among(ids: readonly string[], accepts: Accepts): Promise<Job | undefined> {
    const jobs = await Promise.all(ids.map((id) => this.known.get(id) ?? this.read(id)));
    for (const job of jobs) if (job) this.known.set(job.id, job);
    return jobs.find((job) => job && isPending(job) && accepts(job));
  }
}
