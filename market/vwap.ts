import { type Dataset, mapChunks, readChunks, type Source } from '../formats/dataset.js';
import type { Notices } from '../formats/notices.js';
import type { FloatArray } from '../runtime/types.js';
import type { BarSource, Bars } from './bars.js';
import { isTwin, twinOf, withoutTwin } from './roles.js';

/** Rounding, and trades outside the session, move the mean a little past the bar's range. */
const RANGE_MARGIN = 0.02;
/** Where there is only a close to compare with. */
const CLOSE_MARGIN = 0.2;
const LEAST_SHARE = 0.98;

/** The columns from which a vwap could be made and checked, if the source has them. */
export function vwapIngredients(source: Source): string[] | undefined {
  if (source.has('vwap')) return undefined;
  return [
    ['amount', 'volume', 'low', 'high'],
    ['amount', 'volume', 'close'],
  ].find((names) => names.every(source.has));
}

async function shareOnPriceScale(
  dataset: Dataset,
  [amountName, volumeName, lowName, highName = lowName]: readonly string[],
): Promise<number> {
  const margin = lowName === highName ? CLOSE_MARGIN : RANGE_MARGIN;
  let [traded, inside] = [0, 0];
  for await (const { columns } of readChunks(dataset)) {
    const [amount, volume, low, high] = [amountName, volumeName, lowName, highName].map(
      (name) => columns.get(name) as FloatArray,
    );
    for (let cell = 0; cell < amount.length; cell++) {
      const mean = amount[cell] / volume[cell];
      if (!(volume[cell] > 0) || Number.isNaN(mean + low[cell] + high[cell])) continue;
      traded++;
      if (mean >= low[cell] * (1 - margin) && mean <= high[cell] * (1 + margin)) inside++;
    }
  }
  return traded === 0 ? 0 : inside / traded;
}

/** Adds amount / volume as vwap, unless adjusted prices or other units put it on another scale. */
async function derive(dataset: Bars, name: string, ingredients: readonly string[], notices: Notices): Promise<Bars> {
  const share = await shareOnPriceScale(dataset, ingredients);
  if (share < LEAST_SHARE) {
    notices.tell(
      `${dataset.name} has no vwap, and amount / volume is on the price scale in only ${Math.floor(share * 100)}% of the rows, so it ` +
        "is not used. Prices may be adjusted, or volume in lots. Give --define 'vwap = (high + low + close) / 3', or your own.",
    );
    return dataset;
  }
  const derived = mapChunks(dataset, [...dataset.columns, name], (chunk) => {
    const [amount, volume] = ingredients.map((each) => chunk.columns.get(each) as FloatArray);
    const vwap = amount.map((value, cell) => (volume[cell] > 0 ? value / volume[cell] : Number.NaN));
    return { ...chunk, columns: new Map([...chunk.columns, [name, vwap]]) };
  });
  return { ...derived, facts: [...new Set([...dataset.facts, 'vwap is amount / volume'])] };
}

/** Loading leaves out the columns that the data lacks, since only then is it known whether a vwap can be made. */
export function withVwap(source: BarSource, notices: Notices): BarSource {
  return {
    ...source,
    async load(wanted, options) {
      const plain = vwapIngredients(source);
      const recipes = wanted.flatMap((name) =>
        plain && withoutTwin(name) === 'vwap'
          ? [{ name, ingredients: plain.map((each) => (isTwin(name) && each !== 'amount' ? twinOf(each) : each)) }]
          : [],
      );
      const columns = new Set([...wanted, ...recipes.flatMap(({ ingredients }) => ingredients)]);
      let bars = await source.load([...columns].filter(source.has), options);
      for (const { name, ingredients } of recipes) bars = await derive(bars, name, ingredients, notices);
      return bars;
    },
  };
}
