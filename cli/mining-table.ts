import { count } from '../formats/errors.js';
import { FITNESS_TITLES } from '../research/mine/fitness.js';
import { PERIODS } from '../research/mine/periods.js';
import type { Mining, PeriodFigures } from '../research/mine/result.js';
import { fixed, percent } from './ranking.js';
import { formatTable } from './terminal.js';

const ROWS: Readonly<Record<string, (figures: PeriodFigures) => string>> = {
  from: ({ start }) => start,
  to: ({ end }) => end,
  IC: ({ ic }) => fixed(ic, 4),
  t: ({ tStat }) => fixed(tStat, 1),
  'rank IC': ({ rankIc }) => fixed(rankIc, 4),
  ICIR: ({ icir }) => fixed(icir, 3),
  'long-short': ({ longShort }) => percent(longShort, 2),
  turnover: ({ turnover }) => percent(turnover, 0),
};

export function formatMining(mining: Mining): string {
  const { pool, verdict, runs, luck, trials, pValue, fitness, null: nulls } = mining;
  if (pool.length === 0) return verdict;
  const rows = {
    ...ROWS,
    ...(fitness === 'longShort' && { 'after costs': (figures: PeriodFigures) => percent(figures.fitness, 2) }),
  };
  const periods = Object.entries(rows).map(([title, cell]) => [title, ...PERIODS.map((name) => cell(mining[name]))]);
  const scrambled = nulls?.runs.map(({ test }) => test ?? 0) ?? [];
  const notes = [
    `In training the best of all ${count(trials)} trials, in the pool or not, has t = ${fixed(Math.max(...runs.map(({ strongest }) => strongest)), 1)}. Luck alone would give about ${fixed(luck, 1)}.`,
    ...(nulls
      ? [
          `On scrambled labels, ${scrambled.length} searches had a test ${FITNESS_TITLES[fitness]} from ${fixed(Math.min(...scrambled), 4)} to ${fixed(Math.max(...scrambled), 4)}; against them p = ${fixed(nulls.pValue, 3)}.`,
        ]
      : []),
    ...(pValue !== null && Number(mining.test.fitness) > 0
      ? ['p is the chance of so strong a test by luck. It is not read from t: it allows for long good and bad spells.']
      : []),
  ];
  return [
    formatTable(
      [['weight', 'formula'], ...pool.map(({ formula, weight }) => [fixed(weight, 3).padStart(6), formula])],
      2,
    ),
    formatTable([['', ...PERIODS], ...periods], 1),
    [...notes, verdict].join('\n'),
  ].join('\n\n');
}
