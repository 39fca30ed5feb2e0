import { FactorcError } from '../../../runtime/errors.js';
import { JsonTicks } from '../../../runtime/json-ticks.js';
import type { StreamContext } from '../../../runtime/stream.js';
import { type Grid, sliceRows } from '../../grid.js';
import type { Stamp, Zone } from '../../time.js';
import type { BarClock } from './bar-clock.js';
import type { History } from './history.js';
import { historyFor } from './history.js';
import type { Line } from './lines.js';
import { TickScale } from './tick-scale.js';
import { parseTickTime, type TickTime } from './tick-time.js';

const LEAST_LINE_LIMIT = 16 * 2 ** 20;
const BYTES_PER_VALUE = 64;

function timeOfBookmark(bookmark: string, zone: Zone | undefined): TickTime | undefined {
  try {
    return parseTickTime(bookmark, zone);
  } catch {
    // A program of the user's saved this state, with a bookmark of its own or none.
    return undefined;
  }
}

const skip = (reason: string): FactorcError => new FactorcError('INVALID_DATA', reason);

export interface FeedOptions {
  readonly clock: BarClock;
  /** A tick of the latest bar replaces it, and is not skipped. */
  readonly revises: boolean;
  readonly notify: (message: string) => void;
}

/** Feeds a stream with lines of JSON, in time order. The last time is the stream's bookmark, so it is saved with it. */
export class TickFeed {
  readonly maxLineBytes: number;
  /** How often the state has changed. */
  changes = 0;
  readonly #stream: StreamContext;
  readonly #ticks: JsonTicks;
  readonly #clock: BarClock;
  readonly #revises: boolean;
  readonly #notify: (message: string) => void;
  #last: TickTime | undefined;
  /** The time of the latest row, while that is a bar of history and so covers a stretch of time. */
  #bar: Stamp | undefined;
  #scale: TickScale | undefined;
  /** History has dates, and the feed after it may count time in numbers. */
  #kindIsSettled = false;
  #toldOfUnknownSymbol = false;
  #sawLine = false;
  #sawTick = false;

  constructor(stream: StreamContext, { clock, revises, notify }: FeedOptions) {
    this.maxLineBytes = Math.max(LEAST_LINE_LIMIT, BYTES_PER_VALUE * stream.stocks * stream.module.inputs.length);
    this.#stream = stream;
    this.#ticks = new JsonTicks(stream);
    this.#clock = clock;
    this.#revises = revises;
    this.#notify = notify;
    this.#last = timeOfBookmark(stream.bookmark, clock.zone);
    this.#bar = this.#last?.stamp?.isDay ? this.#last.stamp : undefined;
    if (stream.rows > 0 && !this.#last)
      notify('The state does not tell the time of its last tick, so no tick counts as old.');
  }

  /** Takes in the bars that are later than the stream's last. */
  warmUp(history: History): void {
    const [stream, { bars, grid }, last] = [this.#stream, history, this.#last?.stamp];
    this.#scale = TickScale.of(history, stream, this.#notify);
    if (stream.rows > 0 && !last) {
      this.#notify("The history is not used, because the state's last tick has no date to go on from.");
      return;
    }
    const stampAt = (row: number): Stamp => ({
      wall: grid.times[row],
      ...(bars.isDaily ? { isDay: true } : { offset: 0 }),
    });
    const holdsLast = (row: number): boolean =>
      last !== undefined && row >= 0 && row < grid.times.length && this.#clock.compare(last, stampAt(row)) === 0;
    let first = last ? bars.calendar.rowAfter(last) : 0;
    if (holdsLast(first)) first++;
    if (first === grid.times.length) {
      if (holdsLast(first - 1)) this.#bar = stampAt(first - 1);
      return;
    }
    const rows = historyFor(sliceRows(grid, first), stream.symbols ?? [], stream.module, this.#notify);
    // The history has gone on past the bar that was forming, so it has that bar's final values.
    if (this.#revises && holdsLast(first - 1)) this.#finish(sliceRows(grid, first - 1, first));
    stream.warmUp(rows);
    const time = new Date(grid.times[grid.times.length - 1]).toISOString().replace('.000', '');
    this.#moveTo(parseTickTime(JSON.stringify(bars.isDaily ? time.slice(0, 10) : time), this.#clock.zone));
    this.#bar = this.#last?.stamp;
  }

  /** The line of results, or nothing if the line is skipped. A skipped line changes no state. */
  accept({ number, bytes }: Line): Uint8Array | undefined {
    this.#sawLine = true;
    try {
      if (!bytes) throw skip(`it is longer than ${this.maxLineBytes} bytes`);
      const tick = this.#ticks.push(bytes);
      const time = parseTickTime(tick.time, this.#clock.zone);
      this.#sawTick = true;
      const isNew = this.#startsRow(time, number);
      if (tick.unknownSymbol && !this.#toldOfUnknownSymbol) {
        this.#notify(
          `line ${number}: ${tick.unknownSymbol} is not one of the symbols. It and others like it are ignored.`,
        );
        this.#toldOfUnknownSymbol = true;
      }
      this.#scale?.apply();
      if (isNew) this.#stream.run();
      else this.#stream.revise();
      if (isNew) this.#bar = undefined;
      this.#moveTo(time);
      this.#kindIsSettled = true;
      return this.#ticks.format(time.json);
    } catch (error) {
      if (!(error instanceof FactorcError && ['INVALID_DATA', 'SNAPSHOT_MISMATCH'].includes(error.code))) throw error;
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

  #finish(bar: Grid): void {
    const stream = this.#stream;
    for (const [name, row] of Object.entries(historyFor(bar, stream.symbols ?? [], stream.module, () => {})))
      stream.pushData(name, row);
    try {
      stream.revise();
    } catch (error) {
      if (!(error instanceof FactorcError && error.code === 'SNAPSHOT_MISMATCH')) throw error;
      this.#notify(`The state's last bar stays as it was saved. ${error.message}`);
    }
  }

  #moveTo(time: TickTime): void {
    this.#last = time;
    this.#stream.bookmark = time.json;
    this.changes++;
  }

  /** False for a tick that revises the latest row. It throws for one that is to be skipped. */
  #startsRow(time: TickTime, line: number): boolean {
    const [last, bar, clock, { stamp }] = [this.#last, this.#bar, this.#clock, time];
    if (stamp && !clock.isWithinHours(stamp)) throw skip(`its time ${time.json} is outside the session`);
    if (!last) return true;
    if (time.kind !== last.kind) {
      if (this.#kindIsSettled || last.kind === 'number')
        throw skip(`its time is a ${time.kind}, and the last tick's was a ${last.kind}`);
      this.#notify(`line ${line}: the time is a number, so it is taken to be later than ${last.json}.`);
      return true;
    }
    // A bar's own time may be later than ticks within it.
    const isLastTick = !bar || last.stamp?.wall !== bar.wall;
    let lead = time.order > last.order ? 1 : time.order < last.order ? -1 : 0;
    if (stamp && bar && !(isLastTick && lead <= 0)) lead = clock.compare(stamp, bar);
    if (stamp && last.stamp && lead > 0 && isLastTick && this.#revises && clock.hasPeriod)
      lead = clock.compare(stamp, last.stamp);
    if (lead > 0 || (lead === 0 && this.#revises)) return lead > 0;
    const problem =
      lead === 0 && time.order > last.order ? `lies within the bar of ${last.json}` : `is not later than ${last.json}`;
    throw skip(`its time ${time.json} ${problem}${lead === 0 ? '; --revise replaces that row' : ''}`);
  }
}
