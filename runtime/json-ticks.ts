import { native } from './addon.js';
import type { NativeHandle } from './calls/handle.js';
import { NativeObject } from './native-object.js';
import { StreamContext } from './stream.js';

/** Moves lines of JSON into and out of a stream, in native code. */
export class JsonTicks {
  readonly #stream: StreamContext;
  readonly #handle: NativeHandle;
  readonly #reader: NativeHandle;

  /** Lines may lack the `optionalInputs`, and have the `otherSymbols`. */
  constructor(stream: StreamContext, optionalInputs: readonly string[] = [], otherSymbols: readonly string[] = []) {
    this.#stream = stream;
    this.#handle = NativeObject.handleOf(stream, StreamContext);
    this.#reader = native((addon) => addon.createTickReader(this.#handle, optionalInputs, otherSymbols));
  }

  /**
   * Pushes a line's inputs, or throws `INVALID_DATA`. The time, and a symbol that the stream lacks, come back as JSON.
   * The caller must fill the inputs whose numbers are `lacked`.
   */
  push(line: Uint8Array): { time: string; unknownSymbol?: string; lacked?: number[] } {
    return this.#stream.pushAll((rows) => native((addon) => addon.readTick(this.#reader, line, rows)));
  }

  /** The line with the latest results. */
  format(time: string): Uint8Array {
    return native((addon) => addon.formatTick(this.#handle, time, this.#stream.allOutputs));
  }
}
