/** About what a write to the page cache takes. */
const CACHE_MS_PER_BYTE = 1e-6;
/** The share of the time in the page cache that may go to trying the disk again. */
const RETRY_SHARE = 1 / 16;
const FIRST_CREDIT_MS = 20;
/** Bounds what is lost when a quick disk turns slow. */
const MOST_CREDIT_MS = 500;
/** What a block may take on a slow disk. */
const CREDIT_MS_PER_BLOCK = 40;

/**
 * Decides whether to write straight to the disk. That costs no processor time, but a slow disk is waited for, where the
 * page cache would have hidden it. So it goes on only while the waits are shorter than the time that it has saved.
 */
export class DiskPace {
  private creditMs = FIRST_CREDIT_MS;

  /** How many blocks may be on their way to the disk; 0 for the page cache. */
  get directBlocks(): number {
    return Math.max(Math.ceil(this.creditMs / CREDIT_MS_PER_BLOCK), 0);
  }

  record(bytes: number, wasDirect: boolean, waitedMs: number): void {
    const cacheMs = bytes * CACHE_MS_PER_BYTE;
    this.creditMs = Math.min(this.creditMs + (wasDirect ? cacheMs - waitedMs : cacheMs * RETRY_SHARE), MOST_CREDIT_MS);
  }
}
