import { native } from './addon.js';
import type { NativeHandle } from './calls/handle.js';
import { NativeObject } from './native-object.js';
import { StreamContext } from './stream.js';

export interface TickFields {
  /** The inputs that a line may lack. */
  readonly optionalInputs?: readonly string[];
  /** Symbols that are not the stream's, and that lines are expected to have. */
  readonly otherSymbols?: readonly string[];
  /** A stock has a bar if it has a number in one of these, be they inputs or not, or if the line has none of them. */
  readonly barFields?: readonly string[];
  /** Some of those. If a line has the first, a bar that has a number in none of them is not ranked. */
  readonly tradeFields?: readonly string[];
}

/** Moves lines of JSON into and out of a stream, in native code. */
export class JsonTicks {
  /** Which stocks have a bar in the line that was pushed last. */
  readonly present: Uint8Array;
  readonly #stream: StreamContext;
  readonly #handle: NativeHandle;
  readonly #reader: NativeHandle;

  constructor(
    stream: StreamContext,
    { optionalInputs = [], otherSymbols = [], barFields = [], tradeFields = [] }: TickFields = {},
  ) {
    this.present = new Uint8Array(stream.stocks);
    this.#stream = stream;
    this.#handle = NativeObject.handleOf(stream, StreamContext);
    this.#reader = native((addon) =>
      addon.createTickReader(this.#handle, optionalInputs, otherSymbols, barFields, tradeFields),
    );
  }

  /**
   * Pushes a line's inputs, or throws `INVALID_DATA`. The time, and a symbol that the stream lacks, come back as JSON.
   * The caller must fill the inputs whose numbers are `lacked`.
   */
  push(line: Uint8Array): { time: string; unknownSymbol?: string; lacked?: number[] } {
    return this.#stream.pushAll((rows) => native((addon) => addon.readTick(this.#reader, line, rows, this.present)));
  }

  /** The line with the latest results. */
  format(time: string): Uint8Array {
    return native((addon) => addon.formatTick(this.#handle, time, this.#stream.allOutputs));
  }
}
