import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join, parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { FactorcError } from '../runtime/errors.js';
import { BACKOFF_MS, isoTime, type Job, type JobEvent, type JobSpec, type JobStatus, STORE_VERSION } from './job.js';
import { type Claim, checkStoreVersion, type Ending, type Lease, type Store } from './store.js';

/** "fctr", which tells our files from other programs' databases. */
const APPLICATION_ID = 0x66637472;
const BUSY_MS = 30_000;

const SCHEMA = `
  CREATE TABLE jobs (
    id TEXT PRIMARY KEY, spec TEXT NOT NULL, priority INTEGER NOT NULL, status TEXT NOT NULL DEFAULT 'queued',
    attempts INTEGER NOT NULL DEFAULT 0, failures INTEGER NOT NULL DEFAULT 0, not_before INTEGER NOT NULL DEFAULT 0,
    token TEXT, lease_until INTEGER, worker TEXT, started_at INTEGER, finished_at INTEGER, result TEXT, error TEXT);
  CREATE INDEX jobs_by_turn ON jobs (status, priority DESC);
  CREATE TABLE events (
    time TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')), id TEXT NOT NULL, status TEXT NOT NULL);
  CREATE TRIGGER job_added AFTER INSERT ON jobs
    BEGIN INSERT INTO events (id, status) VALUES (new.id, new.status); END;
  CREATE TRIGGER job_changed AFTER UPDATE OF status ON jobs WHEN new.status != old.status
    BEGIN INSERT INTO events (id, status) VALUES (new.id, new.status); END;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${STORE_VERSION};`;

const SERVES_TAGS = `(:tags = '[]' OR EXISTS (
  SELECT 1 FROM json_each(spec, '$.tags') WHERE value IN (SELECT value FROM json_each(:tags))))`;
const IS_HELD = `id = :id AND token = :token AND status = 'running' AND lease_until > :now`;

type Row = Record<'id' | 'spec', string> & { status: JobStatus } & Record<
    'priority' | 'attempts' | 'failures',
    number
  > &
  Record<'worker' | 'result' | 'error', string | null> &
  Record<'started_at' | 'finished_at', number | null>;

function jobOf(row: Row): Job {
  const { status, priority, attempts, failures } = row;
  const [worker, result] = [row.worker, row.result].map((json) => (json === null ? undefined : JSON.parse(json)));
  return {
    ...JSON.parse(row.spec),
    status,
    priority,
    attempts,
    failures,
    worker,
    startedAt: isoTime(row.started_at),
    finishedAt: isoTime(row.finished_at),
    result,
    error: row.error ?? undefined,
  };
}

/** Every change is one statement or one transaction, so any number of processes may share the file. */
class SqliteStore implements Store {
  readonly name: string;
  readonly files: string;
  private readonly database: Database.Database;
  private readonly statements = new Map<string, Database.Statement>();

  constructor(path: string, database: Database.Database) {
    this.name = path;
    this.files = join(parse(path).dir, `${parse(path).name}.files`);
    this.database = database;
  }

  /** Creates the tables in an empty file, and checks them in any other. */
  initialize(): void {
    const pragma = (name: string): number => this.query<Record<string, number>>(`PRAGMA ${name}`)[0][name];
    this.database.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    const isEmpty = (): boolean => this.query('SELECT 1 FROM sqlite_schema').length === 0;
    if (isEmpty()) {
      this.database.exec('PRAGMA journal_mode = WAL');
      this.database.transaction(() => isEmpty() && this.database.exec(SCHEMA)).immediate();
    }
    if (pragma('application_id') !== APPLICATION_ID)
      throw new FactorcError(
        'INVALID_DATA',
        `${this.name} is another program's database. Choose another file for the queue.`,
      );
    checkStoreVersion(this.name, pragma('user_version'));
  }

  async add(specs: readonly JobSpec[], priority: number): Promise<boolean[]> {
    const insert = 'INSERT OR IGNORE INTO jobs (id, spec, priority) VALUES (:id, :spec, :priority)';
    return this.database
      .transaction(() =>
        specs.map((spec) => this.change(insert, { id: spec.id, spec: JSON.stringify(spec), priority })),
      )
      .immediate();
  }

  async list(): Promise<Job[]> {
    this.requeueExpired();
    return this.query<Row>('SELECT * FROM jobs').map(jobOf);
  }

  async get(id: string): Promise<Job | undefined> {
    return this.query<Row>('SELECT * FROM jobs WHERE id = :id', { id }).map(jobOf).at(0);
  }

  async hasPending(tags: readonly string[]): Promise<boolean> {
    return (
      this.query(`SELECT 1 FROM jobs WHERE status IN ('queued', 'running') AND ${SERVES_TAGS} LIMIT 1`, {
        tags: JSON.stringify(tags),
      }).length > 0
    );
  }

  async claim({ worker, tags, leaseMs }: Claim): Promise<Lease | undefined> {
    this.requeueExpired();
    const token = randomUUID();
    const isClaimed = this.change(
      `UPDATE jobs SET status = 'running', token = :token, lease_until = :now + :leaseMs, attempts = attempts + 1,
         worker = :worker, started_at = :now
       WHERE id = (SELECT id FROM jobs WHERE status = 'queued' AND not_before <= :now AND ${SERVES_TAGS}
                   ORDER BY priority DESC, rowid LIMIT 1)`,
      { token, leaseMs, now: Date.now(), worker: JSON.stringify(worker), tags: JSON.stringify(tags) },
    );
    const [job] = isClaimed
      ? this.query<Row>(`SELECT * FROM jobs WHERE status = 'running' AND token = :token`, { token }).map(jobOf)
      : [];
    if (!job) return undefined;
    const update = (changes: string, values: object = {}): boolean =>
      this.change(`UPDATE jobs SET ${changes} WHERE ${IS_HELD}`, { id: job.id, token, now: Date.now(), ...values });
    const end = async (ending: Ending): Promise<boolean> => {
      if (ending.kind === 'returned') return update(`status = 'queued', attempts = attempts - 1`);
      if (ending.kind === 'done')
        return update(`status = 'done', finished_at = :now, error = NULL, result = :result`, {
          result: JSON.stringify(ending.result),
        });
      const next =
        ending.mayRetry && job.failures < job.retries
          ? `status = 'queued', not_before = :now + ${BACKOFF_MS} * (1 << failures)`
          : `status = 'failed', finished_at = :now`;
      return update(`${next}, failures = failures + 1, error = :error`, { error: ending.error });
    };
    return { job, end, renew: async () => update('lease_until = :now + :leaseMs', { leaseMs }) };
  }

  async cancel(id: string): Promise<void> {
    this.change(`UPDATE jobs SET status = 'cancelled' WHERE id = :id AND status IN ('queued', 'running')`, { id });
  }

  async retry(id: string): Promise<void> {
    const reset = 'attempts = 0, failures = 0, not_before = 0, finished_at = NULL, result = NULL, error = NULL';
    this.change(`UPDATE jobs SET status = 'queued', ${reset} WHERE id = :id AND status NOT IN ('queued', 'running')`, {
      id,
    });
  }

  async setPriority(id: string, priority: number): Promise<void> {
    this.change('UPDATE jobs SET priority = :priority WHERE id = :id', { id, priority });
  }

  eventReader(): () => Promise<JobEvent[]> {
    let last = 0;
    return async () => {
      const rows = this.query<JobEvent & { number: number }>(
        'SELECT rowid AS number, * FROM events WHERE rowid > :last ORDER BY rowid',
        { last },
      );
      last = rows.at(-1)?.number ?? last;
      return rows.map(({ time, id, status }) => ({ time, id, status }));
    };
  }

  async close(): Promise<void> {
    this.database.close();
  }

  private requeueExpired(): void {
    const expired = `status = 'running' AND lease_until <= :now`;
    // Looking first spares readers the write lock.
    if (this.query(`SELECT 1 FROM jobs WHERE ${expired}`, { now: Date.now() }).length === 0) return;
    this.change(`UPDATE jobs SET status = 'queued' WHERE ${expired}`, { now: Date.now() });
  }

  private prepared(sql: string): Database.Statement {
    if (!this.statements.has(sql)) this.statements.set(sql, this.database.prepare(sql));
    return this.statements.get(sql) as Database.Statement;
  }

  private query<T>(sql: string, values: object = {}): T[] {
    return this.prepared(sql).all(values) as T[];
  }

  private change(sql: string, values: object): boolean {
    return this.prepared(sql).run(values).changes > 0;
  }
}

export async function openSqliteStore(path: string, mayCreate: boolean): Promise<Store> {
  if (!mayCreate && !existsSync(path))
    throw new FactorcError(
      'IO_ERROR',
      `There is no queue at ${path}. Submit a job first, or name the queue with --queue.`,
    );
  for (let tries = 1; ; tries++) {
    let store: SqliteStore | undefined;
    try {
      store = new SqliteStore(path, new Database(path));
      store.initialize();
      return store;
    } catch (cause) {
      await store?.close();
      if (cause instanceof FactorcError) throw cause;
      // SQLite does not wait for another process that is turning on the same file's log.
      if (!/locked|busy/i.test(String(cause)) || tries === 20)
        throw new FactorcError(
          'IO_ERROR',
          `Cannot open the queue ${path} (${(cause as Error).message}). Check the path, and that it is a queue.`,
          { cause },
        );
      await sleep(50 * tries);
    }
  }
}
