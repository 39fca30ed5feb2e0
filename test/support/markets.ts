/** Arrays in the TS layout as a panel of days from 2020 on. */
export function panelOf(columns, stocks) {
  const rows = Object.values(columns)[0].length / stocks;
  return {
    times: Float64Array.from({ length: rows }, (_, row) => Date.UTC(2020, 0, 1 + row)),
    symbols: Array.from({ length: stocks }, (_, stock) => `S${100 + stock}`),
    columns,
  };
}

/** The same from a list of rows for each column. */
export function panelOfRows(columns) {
  const arrays = Object.entries(columns).map(([name, rows]) => [name, Float64Array.from(rows.flat())]);
  return panelOf(Object.fromEntries(arrays), Object.values(columns)[0][0].length);
}
