import type { Evaluation } from '../research/evaluation.js';
import type { Figure } from '../research/statistics.js';
import { ranked } from '../research/summary.js';
import { formatTable } from './terminal.js';

export const fixed = (value: Figure, digits: number): string => value?.toFixed(digits) ?? '-';
export const percent = (value: Figure, digits: number): string =>
  value === null ? '-' : `${(100 * value).toFixed(digits)}%`;

const MAX_NAME_LENGTH = 48;
const shorten = (name: string): string =>
  name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH - 1)}…` : name;

export function formatRanking({ results, correlation }: Pick<Evaluation, 'results' | 'correlation'>): string {
  const sorted = ranked(results);
  const rows = sorted.map((each) => [
    shorten(each.name),
    String(each.horizon),
    fixed(each.rankIc, 4),
    fixed(each.rankIcir, 3),
    fixed(each.rankTStat, 2),
    percent(each.rankWinRate, 0),
    fixed(each.ic, 4),
    fixed(each.icir, 3),
    percent(each.longShort, 3),
    percent(each.turnover, 0),
    percent(each.coverage, 0),
  ]);
  const header = [
    'factor',
    'horizon',
    'rank IC',
    'rank ICIR',
    't',
    'wins',
    'IC',
    'ICIR',
    'long-short',
    'turnover',
    'coverage',
  ];
  const reasons = ['', ...sorted.map(({ reason }) => (reason ? `  ${reason.split('\n')[0]}` : ''))];
  const table = formatTable([header, ...rows], 1)
    .split('\n')
    .map((line, index) => line + reasons[index])
    .join('\n');
  if (!correlation) return table;
  const matrix = correlation.names.map((name, row) => [
    `${row + 1} ${shorten(name)}`,
    ...correlation.values[row].map((value) => fixed(value, 2)),
  ]);
  return `${table}\n\n${formatTable([['rank correlation', ...correlation.names.map((_, index) => String(index + 1))], ...matrix], 1)}`;
}
