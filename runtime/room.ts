import { allocate } from './batch.js';
import { ARRAY_TYPES, type Dtype, type FloatArray } from './types.js';

/** Arrays that serve one run after another, since fresh pages cost more than a short run does. */
export class Room {
  readonly #buffers: ArrayBufferLike[] = [];
  #taken = 0;

  /** Its elements hold anything. */
  take(dtype: Dtype, length: number): FloatArray {
    const Values = ARRAY_TYPES[dtype];
    const place = this.#taken++;
    if (!(this.#buffers[place]?.byteLength >= length * Values.BYTES_PER_ELEMENT))
      this.#buffers[place] = allocate(dtype, length).buffer;
    return new Values(this.#buffers[place] as ArrayBuffer, 0, length);
  }

  /** Takes all its arrays back, and lets go of those that the last run did not use. */
  clear(): this {
    this.#buffers.length = Math.min(this.#buffers.length, this.#taken);
    this.#taken = 0;
    return this;
  }
}
