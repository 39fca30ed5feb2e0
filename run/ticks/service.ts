import { existsSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { asIoError, listSome } from '../../formats/errors.js';
import { checkColumnNames } from '../../formats/output/write.js';
import type { DataOptions } from '../../market/options.js';
import { FactorcError } from '../../runtime/errors.js';
import { Executor } from '../../runtime/executor.js';
import type { Module } from '../../runtime/module.js';
import { StreamContext } from '../../runtime/stream.js';
import { BarClock } from './bar-clock.js';
import { parseBookmark } from './bookmark.js';
import { TickFeed } from './feed.js';
import { type History, readHistory } from './history.js';
import { readLines } from './lines.js';

/** How long a stop waits for a reader that is not taking the last line. */
const GRACE_MS = 2000;

export interface TickServiceOptions {
  /** Without them, those of the history. */
  readonly symbols?: readonly string[];
  /** Symbols that are not taken from the history. */
  readonly indices?: readonly string[];
  readonly threads?: number;
  readonly warmUp?: readonly string[];
  /** For reading the history. The calendar's also say which bar a tick lies in. */
  readonly dataOptions: DataOptions;
  readonly revise?: boolean;
  readonly state?: string;
  readonly saveEverySeconds: number;
  readonly input: Readable;
  readonly output: Writable;
  readonly stop: AbortSignal;
  readonly notify: (message: string) => void;
  /** Hears how many rows the state and the history have given, before the first tick. */
  readonly onStart?: (rows: number) => void;
}

function symbolsOf(history: History | undefined, { indices = [], notify }: TickServiceOptions): string[] {
  const symbols = (history?.grid.symbols ?? []).filter((symbol) => !indices.includes(symbol)).sort();
  notify(`Lists hold the history's stocks, in sorted order: ${listSome(symbols)}.`);
  return symbols;
}

function open(module: Module, symbols: readonly string[], { threads, state }: TickServiceOptions): StreamContext {
  const snapshot = state !== undefined && existsSync(state) ? state : undefined;
  try {
    return new StreamContext(new Executor({ threads }), module, symbols, snapshot);
  } catch (error) {
    if (!(error instanceof FactorcError && error.code.includes('SNAPSHOT'))) throw error;
    throw new FactorcError(error.code, `${state}: ${error.message}`);
  }
}

function openFeed(
  stream: StreamContext,
  history: History | undefined,
  { dataOptions, revise = false, notify }: TickServiceOptions,
): TickFeed {
  const { time, shape } = parseBookmark(stream.bookmark);
  // A state that ends on a bare date has days for its bars.
  const saved = shape ?? (revise && /^"\d{4}-\d\d-\d\d"$/.test(time) ? { period: '1d' } : undefined);
  const clock = new BarClock(dataOptions, history?.bars, saved);
  if (revise && history && !clock.hasPeriod)
    notify("The history's bars have no one length, so only ticks of one time are of one bar; --resample gives it.");
  const hasTables = [dataOptions.asof ?? [], dataOptions.static ?? []].flat().length > 0;
  const feed = new TickFeed(stream, { clock, revises: revise, hasTables, notify });
  if (history) feed.warmUp(history);
  return feed;
}

/** Apart from the service, so that the history's memory is freed. */
async function start(module: Module, options: TickServiceOptions): Promise<[StreamContext, TickFeed]> {
  const history = options.warmUp && (await readHistory(options.warmUp, module, options.dataOptions));
  const stream = open(module, options.symbols ?? symbolsOf(history, options), options);
  return [stream, openFeed(stream, history, options)];
}

/** Computes a line of results for each line of input, until the input ends, the reader leaves, or `stop` fires. */
export async function serveTicks(module: Module, options: TickServiceOptions): Promise<void> {
  const { state, input, output, stop, notify } = options;
  checkColumnNames(module.outputs);
  const [stream, feed] = await start(module, options);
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
