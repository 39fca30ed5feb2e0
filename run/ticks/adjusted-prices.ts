import { instrumentOf, isScaleInput } from '../../compiler/graph/derived-inputs.js';
import { listSome } from '../../formats/errors.js';
import { findStock } from '../../market/derived.js';
import { FactorcError } from '../../runtime/errors.js';
import type { StreamContext } from '../../runtime/stream.js';
import type { FloatArray } from '../../runtime/types.js';
import { type History, placesIn } from './history.js';

/** A scale beyond this, up or down, is no day's move; a price within the other of the last one is. */
const PLAIN_SCALE = Math.log(1.5);
const PLAIN_MOVE = Math.log(1.1);

/** Under `--adjust all`, puts the exchange's prices and volumes in ticks on the scale of the history. */
export class AdjustedPrices {
  readonly #stream: StreamContext;
  /** For each input that a split changes: its number, its degree, and each stock's scale. */
  readonly #inputs: readonly { input: number; degree: number; scales: Float64Array }[];
  /** Until a tick has been checked: one price's input, and the last adjusted value of each stock whose scale is plain. */
  #check: { input: number; prices: ReadonlyMap<number, number> } | undefined;

  /** Undefined if the history's scale has ended where it began. */
  static of(history: History, stream: StreamContext): AdjustedPrices | undefined {
    return history.bars.scaling?.scales.some((each) => each !== 1) ? new AdjustedPrices(history, stream) : undefined;
  }

  private constructor({ bars: { scaling }, grid }: History, stream: StreamContext) {
    const places = placesIn(grid, stream.symbols ?? []);
    const { inputs } = stream.module;
    this.#stream = stream;
    this.#inputs = inputs.flatMap((name, input) => {
      const { field = name, symbol } = instrumentOf(name) ?? {};
      // A vwap may have been derived, and is a price all the same.
      const degree = isScaleInput(name) ? 0 : scaling?.powerOf(field) || Number(field === 'vwap');
      const instrument = symbol === undefined ? undefined : (findStock(grid.symbols, symbol) ?? -1);
      const scales = Float64Array.from(places, (place) => scaling?.scales[instrument ?? place] ?? 1);
      return degree === 0 ? [] : [{ input, degree, scales }];
    });

    const price = this.#inputs.find(({ input, degree }) => degree === 1 && !instrumentOf(inputs[input]));
    if (!price) return;
    const values = grid.columns.get(inputs[price.input]) as FloatArray;
    const prices = new Map<number, number>();
    for (const [stock, place] of places.entries()) {
      if (Math.abs(Math.log(price.scales[stock])) < PLAIN_SCALE) continue;
      let cell = (grid.times.length - 1) * grid.symbols.length + place;
      while (cell >= 0 && !(values[cell] > 0)) cell -= grid.symbols.length;
      if (cell >= 0) prices.set(stock, values[cell]);
    }
    if (prices.size > 0) this.#check = { input: price.input, prices };
  }

  /** Scales the inputs that have been pushed. */
  apply(): void {
    const { stocks } = this.#stream;
    this.#stream.pushAll((rows) => {
      this.#refuseAdjusted(rows);
      for (const { input, degree, scales } of this.#inputs) {
        for (let stock = 0, cell = input * stocks; stock < stocks; stock++, cell++)
          rows[cell] = degree > 0 ? rows[cell] * scales[stock] : rows[cell] / scales[stock];
      }
    });
  }

  /** Checks the first tick that has a price which tells. */
  #refuseAdjusted(rows: FloatArray): void {
    if (!this.#check) return;
    const { stocks, symbols = [] } = this.#stream;
    const { input, prices } = this.#check;
    const telling = [...prices].filter(([stock]) => rows[input * stocks + stock] > 0);
    if (telling.length === 0) return;
    this.#check = undefined;
    if (telling.some(([stock, last]) => Math.abs(Math.log(rows[input * stocks + stock] / last)) > PLAIN_MOVE)) return;
    throw new FactorcError(
      'INVALID_ARGUMENT',
      `The ticks' prices of ${listSome(telling.map(([stock]) => symbols[stock]))} are on the scale of the adjusted history, and would be adjusted twice. ` +
        "Send the exchange's prices, or give a history of adjusted prices and --adjust none.",
    );
  }
}
