import { FactorcError } from '../../../runtime/errors.js';
import { JsonTicks } from '../../../runtime/json-ticks.js';
import type { StreamContext } from '../../../runtime/stream.js';
import { type Grid, sliceRows } from '../../grid.js';
import { countBefore, formatTimes } from '../../time.js';
import { historyFor } from './history.js';
import type { Line } from './lines.js';
import { NANOSECONDS_PER_MILLISECOND, parseTickTime, type TickTime } from './tick-time.js';

const LEAST_LINE_LIMIT = 16 * 2 ** 20;
const BYTES_PER_VALUE = 64;

function timeOfBookmark(bookmark: string): TickTime | undefined {
  try {
    return parseTickTime(bookmark);
  } catch {
    // A program of the user's saved this state, with a bookmark of its own or none.
    return undefined;
  }
}

/** Feeds a stream with lines of JSON, in time order. The last time is the stream's bookmark, so it is saved with it. */
export class TickFeed {
  readonly maxLineBytes: number;
  readonly #stream: StreamContext;
  readonly #ticks: JsonTicks;
  readonly #notify: (message: string) => void;
  #last: TickTime | undefined;
  /** History has dates, and the feed after it may count time in numbers. */
  #kindIsSettled = false;
  #toldOfUnknownSymbol = false;
  #sawLine = false;
  #sawTick = false;

  constructor(stream: StreamContext, notify: (message: string) => void) {
    this.maxLineBytes = Math.max(LEAST_LINE_LIMIT, BYTES_PER_VALUE * stream.stocks * stream.module.inputs.length);
    this.#stream = stream;
    this.#ticks = new JsonTicks(stream);
    this.#notify = notify;
    this.#last = timeOfBookmark(stream.bookmark);
    if (stream.rows > 0 && !this.#last)
      notify('The state does not tell the time of its last tick, so no tick counts as old.');
  }

  /** Takes in the rows that are later than the stream's last. */
  warmUp(history: Grid): void {
    if (this.#stream.rows > 0 && this.#last?.kind !== 'date') {
      this.#notify("The history is not used, because the state's last tick has no date to go on from.");
      return;
    }
    const last = this.#last ? Number(BigInt(this.#last.order) / NANOSECONDS_PER_MILLISECOND) : -Infinity;
    const later = sliceRows(history, countBefore(history.times, last + 1));
    if (later.times.length === 0) return;
    this.#stream.warmUp(historyFor(later, this.#stream.symbols ?? [], this.#stream.module, this.#notify));
    this.#moveTo(parseTickTime(JSON.stringify(formatTimes(later.times.subarray(-1))[0])));
  }

  /** The line of results, or nothing if the line is skipped. A skipped line changes no state. */
  accept({ number, bytes }: Line): Uint8Array | undefined {
    this.#sawLine = true;
    try {
      if (!bytes) throw new FactorcError('INVALID_DATA', `it is longer than ${this.maxLineBytes} bytes`);
      const tick = this.#ticks.push(bytes);
      const given = parseTickTime(tick.time);
      this.#sawTick = true;
      const time = this.#checkOrder(given, number);
      if (tick.unknownSymbol && !this.#toldOfUnknownSymbol) {
        this.#notify(
          `line ${number}: ${tick.unknownSymbol} is not one of the symbols. It and others like it are ignored.`,
        );
        this.#toldOfUnknownSymbol = true;
      }
      this.#stream.run();
      this.#moveTo(time);
      this.#kindIsSettled = true;
      return this.#ticks.format(time.json);
    } catch (error) {
      if (!(error instanceof FactorcError && error.code === 'INVALID_DATA')) throw error;
      this.#notify(`line ${number} skipped: ${error.message}`);
      return undefined;
    }
  }

  /** Skipping is for a feed's odd bad line. Where every line is bad, the input is something else. */
  checkAnyTick(): void {
    if (this.#sawLine && !this.#sawTick)
      throw new FactorcError(
        'INVALID_DATA',
        'No line of the input is a tick. Send one JSON object a line, each ended by a line feed.',
      );
  }

  #moveTo(time: TickTime): void {
    this.#last = time;
    this.#stream.bookmark = time.json;
  }

  #checkOrder(time: TickTime, line: number): TickTime {
    const last = this.#last;
    if (!last || (time.kind === last.kind && time.order > last.order)) return time;
    if (time.kind === last.kind) {
      throw new FactorcError('INVALID_DATA', `its time ${time.json} is not later than ${last.json}`);
    }
    if (this.#kindIsSettled || last.kind === 'number') {
      throw new FactorcError('INVALID_DATA', `its time is a ${time.kind}, and the last tick's was a ${last.kind}`);
    }
    this.#notify(`line ${line}: the time is a number, so it is taken to be later than ${last.json}.`);
    return time;
  }
}
