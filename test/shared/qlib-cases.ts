import { readFileSync } from 'node:fs';
import { formatTimes } from '../../formats/time.js';
import { readPanel } from '../../market/panel.js';
import { arrayOf } from '../support/panels.js';
import { sharedPath } from './data.js';

/** The panel that Qlib computed on. Its store holds float32. */
export async function readQlibPanel(dtype) {
  const columns = ['open', 'high', 'low', 'close', 'volume', 'vwap'];
  const panel = await readPanel(sharedPath('cases/qlib/panel.csv'), { dtype: 'float32', columns });
  const inputs = Object.fromEntries(
    Object.entries(panel.columns).map(([name, values]) => [name, arrayOf(dtype, values)]),
  );
  return { inputs, stocks: panel.symbols.length, days: formatTimes(panel.times) };
}

export const readCorpus = () =>
  readFileSync(sharedPath('cases/qlib/corpus.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export const qlibNumber = (value) =>
  value === null || value === '' ? Number.NaN : Number(String(value).replace('inf', 'Infinity'));

/** Equal within float32 rounding: of the value, or where terms cancel, of the factor's own size. */
export function firstMismatch(actual, expected) {
  const size = Math.max(0, ...expected.filter(Number.isFinite).map(Math.abs));
  const index = expected.findIndex((value, index) => {
    const got = Math.fround(actual[index]);
    return Number.isFinite(value)
      ? !(Math.abs(got - value) <= 1e-4 * Math.abs(value) + 1e-5 * size)
      : !Object.is(got, value);
  });
  return index < 0 ? undefined : `value ${index} is ${actual[index]}, not ${expected[index]}`;
}
