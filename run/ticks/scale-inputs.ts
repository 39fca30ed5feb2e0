import { isScaleInput } from '../../compiler/graph/derived-inputs.js';
import { allocate } from '../../runtime/batch.js';
import { FactorcError } from '../../runtime/errors.js';
import type { Arrays } from '../../runtime/module.js';
import type { StreamContext } from '../../runtime/stream.js';
import type { FloatArray } from '../../runtime/types.js';

/** Fills the scales that an adjusted form reads. Ticks tell of no splits, so they go on at each stock's last scale. */
export class ScaleInputs {
  readonly inputs: readonly string[];
  readonly #stream: StreamContext;
  /** The last row of each input. */
  #latest: readonly FloatArray[];

  constructor(stream: StreamContext) {
    this.inputs = stream.module.inputs.filter(isScaleInput);
    this.#stream = stream;
    this.#latest = this.inputs.map((name) => stream.latestScale(name));
  }

  push(): void {
    for (let index = 0; index < this.inputs.length; index++)
      this.#stream.pushData(this.inputs[index], this.#latest[index]);
  }

  /**
   * The scales for the stream's next `cells`, which take the steps of those in `later`. A history's scale starts from 1
   * wherever its files start, so it is tied to the stream's at `shared`: the last of its rows that the stream has seen.
   */
  continueThrough(cells: number, later: Arrays, shared: Arrays | undefined): Arrays {
    const { stocks, module, rows } = this.#stream;
    const scales = this.inputs.map((name, index) => {
      const own = this.#latest[index];
      const told = later[name];
      if (told && rows === 0) return told;
      if (told && !shared)
        throw new FactorcError(
          'INVALID_DATA',
          "The history starts after the state's last bar, so a split in between would go unseen. Give --warm-up that bar too.",
        );
      const base = shared?.[name] ?? own;
      const scale = allocate(module.dtype, cells);
      for (let cell = 0; cell < cells; cell++) {
        const stock = cell % stocks;
        if (!told) scale[cell] = own[stock];
        // Equal starts keep the history's own bits.
        else scale[cell] = own[stock] === base[stock] ? told[cell] : own[stock] * (told[cell] / base[stock]);
      }
      return scale;
    });
    this.#latest = scales.map((scale) => scale.slice(-stocks));
    return Object.fromEntries(this.inputs.map((name, index) => [name, scales[index]]));
  }
}
