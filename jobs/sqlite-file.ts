import Database from 'libsql';

const BUSY_MS = 30_000;

/**
 * A SQLite file under the schema name `queue`. libsql cannot finalize a statement, and keeps a connection open until all
 * of its statements are garbage. So the connection is to memory and the file is attached, since detaching does close it.
 */
export class SqliteFile {
  private readonly database = new Database(':memory:');
  private readonly statements = new Map<string, Database.Statement>();

  constructor(path: string) {
    this.execute(`PRAGMA busy_timeout = ${BUSY_MS}`);
    this.prepared('ATTACH :path AS queue').run({ path });
  }

  execute(sql: string): void {
    this.connection().exec(sql);
  }

  query<T>(sql: string, values: object = {}): T[] {
    return this.prepared(sql).all(values) as T[];
  }

  /** Whether any row changed. */
  change(sql: string, values: object): boolean {
    const run = (): boolean => this.prepared(sql).run(values).changes > 0;
    // The lock comes first: a statement that gave up waiting for it would stay active, and block every later commit.
    return this.connection().inTransaction ? run() : this.transaction(run);
  }

  transaction<T>(work: () => T): T {
    this.execute('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.execute('COMMIT');
      return result;
    } catch (error) {
      // After some errors, such as a full disk, SQLite has rolled back by itself.
      if (this.database.inTransaction) this.execute('ROLLBACK');
      throw error;
    }
  }

  /** Moves the log into the file, which SQLite itself does only for the last connection. It waits for no one. */
  checkpoint(): void {
    try {
      this.execute('PRAGMA queue.wal_checkpoint(PASSIVE)');
    } catch {
      // With no room for that the log stays, and nothing is lost.
    }
  }

  close(): void {
    if (!this.database.open) return;
    this.execute('DETACH queue');
    this.statements.clear();
    this.database.close();
  }

  private connection(): Database.Database {
    if (!this.database.open) throw new Error('it has been closed');
    return this.database;
  }

  private prepared(sql: string): Database.Statement {
    if (!this.statements.has(sql)) this.statements.set(sql, this.connection().prepare(sql));
    return this.statements.get(sql) as Database.Statement;
  }
}
