/** A table of times × stocks. Every array of cells is indexed `[row * stocks + stock]`. */
export interface Panel {
  /** Ascending milliseconds since the epoch, UTC: the union of the times seen. */
  readonly times: Float64Array;
  /** Sorted by code unit, and always text: "000001" and "NA" stay as they are. */
  readonly symbols: readonly string[];
  /** 1 where the source had a row. */
  readonly present: Uint8Array;
  /** NaN is missing. */
  readonly columns: ReadonlyMap<string, Float32Array | Float64Array>;
}

/** The rows from `start` to `end`, both inclusive and in milliseconds. The arrays are views, not copies. */
export function sliceRows(panel: Panel, start = -Infinity, end = Infinity): Panel {
  const first = countLeading(panel.times, (time) => time < start);
  const last = countLeading(panel.times, (time) => time <= end);
  const from = first * panel.symbols.length;
  const to = last * panel.symbols.length;
  return {
    times: panel.times.subarray(first, last),
    symbols: panel.symbols,
    present: panel.present.subarray(from, to),
    columns: new Map([...panel.columns].map(([name, values]) => [name, values.subarray(from, to)])),
  };
}

function countLeading(times: Float64Array, holds: (time: number) => boolean): number {
  const index = times.findIndex((time) => !holds(time));
  return index < 0 ? times.length : index;
}
