import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { asIoError } from '../../formats/errors.js';
import { checkColumnNames } from '../../formats/output/write.js';
import { parseBookmark } from './bookmark.js';
import type { StreamForms } from './forms.js';
import { readLines } from './lines.js';
import { type StartOptions, startFeed } from './start.js';

/** How long a stop waits for a reader that is not taking the last line. */
const GRACE_MS = 2000;

export interface TickServiceOptions extends StartOptions {
  readonly saveEverySeconds: number;
  readonly input: Readable;
  readonly output: Writable;
  readonly stop: AbortSignal;
  /** Hears how many rows the state and the history have given, before the first tick. */
  readonly onStart?: (rows: number) => void;
}

/** Computes a line of results for each line of input, until the input ends, the reader leaves, or `stop` fires. */
export async function serveTicks(forms: StreamForms, options: TickServiceOptions): Promise<void> {
  const { state, input, output, stop, notify } = options;
  checkColumnNames(Object.keys(forms.lookback));
  const { stream, feed } = await startFeed(forms, options);
  options.onStart?.(stream.rows);

  let saved = -1;
  const save = (): void => {
    if (state !== undefined && saved !== feed.changes) stream.serializeStates(state);
    saved = feed.changes;
  };
  // A path that cannot be written should fail now, not after a day of ticks.
  save();

  // The state is never saved ahead of the output, or a crash would lose a line that a replay then skips.
  let writing = false;
  let saveIsDue = false;
  const saveIfDue = (): void => {
    if (!saveIsDue || writing) return;
    saveIsDue = false;
    try {
      save();
    } catch (error) {
      notify(`${(error as Error).message} The stream goes on, and will try again.`);
    }
  };
  const timer = setInterval(() => {
    saveIsDue = true;
    saveIfDue();
  }, 1000 * options.saveEverySeconds);

  const pump = async (): Promise<void> => {
    for await (const line of readLines(input, feed.maxLineBytes)) {
      if (stop.aborted) return;
      const results = feed.accept(line);
      if (!results) continue;
      writing = true;
      const failure = await new Promise<Error | null | undefined>((resolve) => output.write(results, resolve));
      if ((failure as NodeJS.ErrnoException | undefined)?.code === 'EPIPE') return;
      if (failure) throw asIoError(failure, 'write', 'the results');
      writing = false;
      saveIfDue();
    }
    feed.checkAnyTick();
  };
  const stopped = async (): Promise<void> => {
    if (!stop.aborted) await new Promise((resolve) => stop.addEventListener('abort', resolve, { once: true }));
    if (writing) await sleep(GRACE_MS);
    if (writing)
      notify(`The line for ${parseBookmark(stream.bookmark).time} was not read, and the saved state is past it.`);
  };
  try {
    await Promise.race([pump(), stopped()]);
  } finally {
    clearInterval(timer);
  }
  save();
}
