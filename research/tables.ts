import { escapeText } from '../panel/formats/csv/escape.js';
import { checkWritable } from '../panel/formats/output/write.js';
import { FactorcError } from '../runtime/errors.js';
import type { Backtest } from './backtest/simulate.js';
import { type FactorResult, FIGURE_NAMES, ranked } from './summary.js';

type Row = Readonly<Record<string, unknown>>;

export function csvOf(columns: readonly string[], rows: readonly Row[]): string {
  const cell = (value: unknown): string => (typeof value === 'string' ? escapeText(value) : String(value ?? ''));
  return [columns, ...rows.map((row) => columns.map((name) => row[name]))]
    .map((cells) => `${cells.map(cell).join(',')}\n`)
    .join('');
}

export function resultsCsv(results: readonly FactorResult[]): string {
  const most = results.reduce((count, { quantileReturns }) => Math.max(count, quantileReturns.length), 0);
  const quantiles = Array.from({ length: most }, (_, index) => `quantile${index + 1}`);
  const rows = ranked(results).map((result) => ({
    ...result,
    ...Object.fromEntries(quantiles.map((name, index) => [name, result.quantileReturns[index]])),
  }));
  return csvOf(['name', 'horizon', 'rows', ...FIGURE_NAMES, ...quantiles, 'formula', 'reason'], rows);
}

/** A backtest's tables as CSV, by file name. */
export function backtestTables({ daily, positions, trades }: Backtest): Record<string, string> {
  return {
    'daily.csv': csvOf(['time', 'value', 'cash', 'return', 'cost', 'turnover', 'benchmark'], daily),
    'positions.csv': csvOf(['time', 'symbol', 'shares', 'price', 'value', 'weight'], positions),
    'trades.csv': csvOf(['time', 'symbol', 'side', 'shares', 'price', 'value', 'cost'], trades),
  };
}

export const jsonOf = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;

export function checkRankingPath(path: string): void {
  if (!/\.(json|csv)$/i.test(path))
    throw new FactorcError('INVALID_ARGUMENT', `cannot write ${path}: end the name with .json or .csv`);
  checkWritable(path);
}
