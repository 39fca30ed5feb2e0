// Whether amount / volume is a vwap. It is not where prices are adjusted, or volumes are in lots.

import { readChunks } from '../../formats/dataset.js';
import { invalidData } from '../../formats/errors.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Bars } from '../bars.js';

/** Rounding, and trades outside the session, move the mean a little past the bar's range. */
const RANGE_MARGIN = 0.02;
/** Where there is only a close to compare with. */
const CLOSE_MARGIN = 0.2;
const LEAST_SHARE = 0.98;
/** One row is a small sample. */
const LEAST_SHARE_AT_FIRST = 0.8;

export const VWAP_CURE = "give --define 'vwap = (high + low + close) / 3', or your own";

/**
 * The first row with trades decides, so that later rows cannot. If they contradict it, that is an error for whoever
 * `needs` a vwap.
 */
export async function inferDerivesVwap(bars: Bars, ingredients: readonly string[], needs: boolean): Promise<boolean> {
  const [amountName, volumeName, lowName, highName = lowName] = ingredients;
  const margin = lowName === highName ? CLOSE_MARGIN : RANGE_MARGIN;
  const stocks = bars.symbols.length;
  let traded = 0;
  let inside = 0;
  for await (const { columns } of readChunks(bars)) {
    const [amount, volume, low, high] = [amountName, volumeName, lowName, highName].map(
      (name) => columns.get(name) as FloatArray,
    );
    for (let first = 0; first < amount.length; first += stocks) {
      const isFirst = traded === 0;
      for (let cell = first; cell < first + stocks; cell++) {
        const mean = amount[cell] / volume[cell];
        if (!(volume[cell] > 0) || Number.isNaN(mean + low[cell] + high[cell])) continue;
        traded++;
        if (mean >= low[cell] * (1 - margin) && mean <= high[cell] * (1 + margin)) inside++;
      }
      if (isFirst && inside < LEAST_SHARE_AT_FIRST * traded) return false;
    }
  }
  if (inside >= LEAST_SHARE * traded) return traded > 0;
  if (!needs) return false;
  const problem = `amount / volume is a vwap in its first row, but in only ${Math.floor((100 * inside) / traded)}% of all`;
  throw invalidData(bars.name, `${problem}; prices may be adjusted, or some volumes in lots; ${VWAP_CURE}`);
}
