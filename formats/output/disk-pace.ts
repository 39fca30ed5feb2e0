/** About what the page cache takes for a block, unless it is seen to take longer. */
const USUAL_CACHE_MS = 8;
/** The share of the time in the page cache that may go to trying the disk again. */
const RETRY_SHARE = 1 / 16;
/** What each block on its way to the disk needs, so that few are at stake until the disk has proved quick. */
const CREDIT_MS_PER_BLOCK = 10;
/** These bound what is lost when a quick disk turns slow, and when it only stalls. */
const MOST_CREDIT_MS = 500;
const MOST_DEBT_MS = 100;

/**
 * Decides whether to write straight to the disk. That costs no processor time, but a slow disk is waited for, where the
 * page cache would have hidden it. So it goes on only while the waits are shorter than the time that it has saved.
 */
export class DiskPace {
  private creditMs = CREDIT_MS_PER_BLOCK;
  /** The mean of the last few. */
  private cacheWaitMs = 0;

  /** How many blocks may be on their way to the disk; 0 for the page cache. */
  get directBlocks(): number {
    return Math.max(Math.ceil(this.creditMs / CREDIT_MS_PER_BLOCK), 0);
  }

  /** Hears how long the writer was held up by a block. */
  record(wasDirect: boolean, waitedMs: number): void {
    if (!wasDirect) this.cacheWaitMs += (waitedMs - this.cacheWaitMs) / 8;
    const cacheMs = USUAL_CACHE_MS + this.cacheWaitMs;
    const gainMs = wasDirect ? cacheMs - waitedMs : cacheMs * RETRY_SHARE;
    this.creditMs = Math.min(Math.max(this.creditMs + gainMs, -MOST_DEBT_MS), MOST_CREDIT_MS);
  }
}
