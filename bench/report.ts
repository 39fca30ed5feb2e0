export interface Row {
  readonly work: string;
  /** What was measured, for people. */
  readonly measured: string;
  /** The figure that the target is about. */
  readonly value?: number;
  readonly unit?: string;
  readonly atLeast?: number;
  readonly atMost?: number;
}

export function formatNumber(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 4 });
}

export function isMet({ value, atLeast, atMost }: Row): boolean | undefined {
  if (value === undefined || (atLeast === undefined && atMost === undefined)) return undefined;
  return value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
}

export function markdownTable(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [line(rows[0]), line(widths.map((width) => '-'.repeat(width))), ...rows.slice(1).map(line)].join('\n');
}

export function formatRows(rows: readonly Row[]): string {
  const cells = rows.map((row) => {
    const { work, measured, value, unit = '×', atLeast, atMost } = row;
    const target = atLeast !== undefined ? `≥ ${atLeast}${unit}` : atMost !== undefined ? `≤ ${atMost}${unit}` : '';
    return [
      work,
      measured,
      value === undefined ? '' : formatNumber(value) + unit,
      isMet(row) === false ? `${target}, MISSED` : target,
    ];
  });
  return markdownTable([['Work', 'Measured', 'Result', 'Target'], ...cells]);
}
