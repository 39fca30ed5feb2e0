// Each row's figures of an evaluation, kept so that windows can be joined into the figures of their whole period.
// The file is the length of a JSON header as 4 bytes, the header, and then for each factor that could be computed the
// float64 figures against its previous row and against each label.

import { asDamage, invalidData } from '../panel/errors.js';
import { DataFile } from '../panel/formats/data-file.js';
import { countBefore } from '../panel/time.js';
import type { Evaluation } from './evaluation.js';
import { DailyFigures, type Scores } from './score.js';
import { type FactorResult, summarize } from './summary.js';

const VERSION = 1;

export interface FiguresHeader {
  readonly times: readonly number[];
  /** For each row, how many stocks could have a value. */
  readonly cells: readonly number[];
  readonly minStocks: number;
  readonly quantiles: number;
}

export function encodeFigures(header: FiguresHeader, factors: readonly Scores[]): Uint8Array[] {
  const text = Buffer.from(JSON.stringify({ version: VERSION, ...header }));
  const arrays = factors.flatMap(({ lagged, byLabel }) => [lagged, ...byLabel]).map(({ figures }) => figures);
  return [
    new Uint8Array(Uint32Array.of(text.length).buffer),
    text,
    ...arrays.map(({ buffer }) => new Uint8Array(buffer)),
  ];
}

/** Reads one pair's figures after another. */
async function openFigures(path: string): Promise<FiguresHeader & { next(): Float64Array }> {
  const file = await DataFile.open(path);
  const read = (position: number, length: number): Buffer => {
    try {
      return file.read(position, length);
    } catch (error) {
      throw asDamage(error, path, 'figures');
    }
  };
  let position = 4 + read(0, 4).readUInt32LE();
  const header = JSON.parse(read(4, position - 4).toString());
  if (header.version !== VERSION) throw invalidData(path, `the file is of version ${header.version}; upgrade factorc`);
  const bytes = new DailyFigures(header.times.length, header.quantiles).figures.byteLength;
  const next = (): Float64Array => {
    position += bytes;
    return new Float64Array(read(position - bytes, bytes).buffer);
  };
  return { ...header, next };
}

/** The results of one evaluation over all the rows of these windows, which may overlap. */
export async function joinWindows(
  windows: readonly { evaluation: Evaluation; figures: string }[],
): Promise<FactorResult[]> {
  const files = await Promise.all(windows.map(({ figures }) => openFigures(figures)));
  const cellsAt = new Map(files.flatMap(({ times, cells }) => times.map((time, row) => [time, cells[row]])));
  const times = Float64Array.from(cellsAt.keys()).sort();
  const rules = { ...files[0], cells: [...cellsAt.values()].reduce((sum, count) => sum + count) };
  const { results, labels } = windows[0].evaluation;
  return results.flatMap((first, place) => {
    if (place % labels.length !== 0) return [];
    const [lagged, ...byLabel] = Array.from(
      { length: labels.length + 1 },
      () => new DailyFigures(times.length, rules.quantiles),
    );
    for (const [index, file] of files.entries()) {
      if (windows[index].evaluation.results[place].errorCode) continue;
      for (const figures of [lagged, ...byLabel]) figures.set(countBefore(times, file.times[0]), file.next());
    }
    const failed = windows.find(({ evaluation }) => evaluation.results[place].errorCode)?.evaluation.results;
    return labels.map(
      ({ horizon }, label) => failed?.[place + label] ?? summarize(first, horizon, byLabel[label], lagged, rules),
    );
  });
}
