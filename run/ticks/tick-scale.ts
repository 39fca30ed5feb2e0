import { instrumentOf } from '../../compiler/graph/derived-inputs.js';
import { multiply } from '../../market/adjust/apply.js';
import { findStock } from '../../market/derived.js';
import type { StreamContext } from '../../runtime/stream.js';
import type { FloatArray } from '../../runtime/types.js';
import type { History } from './history.js';
import { placesIn } from './history.js';

/** A scale nearer to 1 than this cannot be told from a day's move. */
const TELLING_SCALE = 0.2;

/** Puts the exchange's prices in ticks on the scale of a history that has been adjusted. */
export class TickScale {
  readonly #stream: StreamContext;
  readonly #notify: (message: string) => void;
  readonly #scales: Float64Array;
  /** For each input. */
  readonly #powers: readonly number[];
  /** What each input that is another instrument's is multiplied by. */
  readonly #ofInstruments: readonly (readonly [input: number, factor: number])[];
  /** The history's latest values of the first input that is a price. */
  readonly #prices: Float64Array;
  #verdict: 'traded' | 'adjusted' | undefined;

  /** Undefined if the history's scale has ended where it began. */
  static of(history: History, stream: StreamContext, notify: (message: string) => void): TickScale | undefined {
    return history.bars.scaling?.scales.some((each) => each !== 1) ? new TickScale(history, stream, notify) : undefined;
  }

  private constructor({ bars: { scaling }, grid }: History, stream: StreamContext, notify: (message: string) => void) {
    const own = placesIn(grid, stream.symbols ?? []);
    const { inputs } = stream.module;
    this.#stream = stream;
    this.#notify = notify;
    this.#scales = Float64Array.from(own, (place) => scaling?.scales[place] ?? 1);
    // A vwap may have been derived, and is a price all the same.
    const powerOf = (name: string): number => scaling?.powerOf(name) || Number(name === 'vwap');
    this.#powers = inputs.map((name) => (instrumentOf(name) ? 0 : powerOf(name)));
    this.#ofInstruments = inputs.flatMap((name, input) => {
      const { field = '', symbol } = instrumentOf(name) ?? {};
      const scale = symbol && scaling?.scales[findStock(grid.symbols, symbol) ?? -1];
      return scale ? [[input, scale ** powerOf(field)] as const] : [];
    });
    const prices = grid.columns.get(inputs[this.#powers.indexOf(1)]);
    this.#prices = Float64Array.from(own, (place) => {
      if (place < 0) return Number.NaN;
      let cell = (grid.times.length - 1) * grid.symbols.length + place;
      while (prices && cell >= 0 && !(prices[cell] > 0)) cell -= grid.symbols.length;
      return prices?.[cell] ?? Number.NaN;
    });
  }

  /** Scales the inputs that have been pushed. */
  apply(): void {
    const { stocks } = this.#stream;
    this.#stream.pushAll((rows) => {
      this.#verdict ??= this.#judge(rows);
      if (this.#verdict === 'adjusted') return;
      for (const [input, factor] of this.#ofInstruments)
        for (let cell = input * stocks; cell < (input + 1) * stocks; cell++) rows[cell] *= factor;
      for (const [input, power] of this.#powers.entries()) {
        if (power !== 0)
          rows.set(multiply(rows.subarray(input * stocks, (input + 1) * stocks), this.#scales, power), input * stocks);
      }
    });
  }

  /** A feed may have been adjusted in the same way, and must not be twice. Undefined until a tick has a telling price. */
  #judge(rows: FloatArray): 'traded' | 'adjusted' | undefined {
    const first = this.#powers.indexOf(1) * this.#stream.stocks;
    const telling = [...this.#scales.keys()].filter(
      (stock) => Math.abs(Math.log(this.#scales[stock])) > TELLING_SCALE && this.#prices[stock] > 0,
    );
    const votes = telling.flatMap((stock) => {
      const move = Math.log(rows[first + stock] / this.#prices[stock]);
      return Number.isFinite(move) ? Math.abs(move) < Math.abs(move + Math.log(this.#scales[stock])) : [];
    });
    if (telling.length > 0 && votes.length === 0) return undefined;
    const isAdjusted = votes.filter(Boolean).length * 2 > votes.length;
    this.#notify(
      isAdjusted
        ? "The ticks' prices are on the scale of the adjusted history already, and are taken as they are."
        : "The ticks' prices and volumes are put on the scale of the adjusted history. After a new split, warm up again.",
    );
    return isAdjusted ? 'adjusted' : 'traded';
  }
}
