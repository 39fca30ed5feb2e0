// What a search adds to the page: its verdict, its progress, and the three periods side by side.
import type { SearchReport } from '../data.js';
import { draw } from './charts.js';
import { addCard, byId, chance, element, type Format, fixed, percent, whole } from './elements.js';
import { grid, heated, largest } from './grids.js';

const NAMES = ['train', 'validation', 'test'] as const;
const HEADS = ['Train', 'Validation', 'Test'];
const COLOURS = ['second', 'accent', 'up'];
const FIGURES: readonly (readonly [string, keyof SearchReport['periods']['test'], Format])[] = [
  ['IC', 'ic', fixed(4)],
  ['t', 'tStat', fixed(1)],
  ['Rank IC', 'rankIc', fixed(4)],
  ['ICIR', 'icir', fixed(2)],
  ['Long-short', 'longShort', percent(2)],
  ['Turnover', 'turnover', percent(0)],
];

function showPeriods({ periods, strongest, luck }: SearchReport, into: HTMLElement): void {
  const row = (title: string, text: (name: (typeof NAMES)[number]) => string): [string, { text: string }[]] => [
    title,
    NAMES.map((name) => ({ text: text(name) })),
  ];
  const rows = [
    row('From', (name) => periods[name].start),
    row('To', (name) => periods[name].end),
    ...FIGURES.map(([title, key, format]) => row(title, (name) => format(periods[name][key] as number | null))),
  ];
  const note = `In training the best of all trials, in the pool or not, has t = ${fixed(1)(strongest)}. Luck alone would give about ${fixed(1)(luck)}. Validation chose the pool's size, so only the test is unbiased.`;
  addCard("The pool's score", element('div', {}, grid(HEADS, rows), element('p', { className: 'note' }, note)), into);
}

function showNulls(
  { fitness, periods }: SearchReport,
  { runs, pValue }: NonNullable<SearchReport['null']>,
  into: HTMLElement,
): void {
  const all = [periods.test.fitness, ...runs.map(({ test }) => test)];
  const title = `Test ${fitness} against searches on scrambled labels: p ${chance(pValue)}`;
  const labels = all.map((_, index) => (index === 0 ? 'Real' : String(index)));
  draw({ title, type: 'bar', labels, series: [[fitness, all]], format: fixed(3) }, into);
}

export function showSearch(search: SearchReport): void {
  const { verdict, significant, fitness, summed, progress, cumulative, pool } = search;
  const [cards, members] = [element('div', { className: 'cards' }), element('div', { className: 'members' })];
  byId('search').append(
    element('p', { id: 'verdict', className: significant ? 'up' : 'down' }, verdict),
    cards,
    members,
  );
  if (pool.length === 0) return;
  showPeriods(search, cards);
  const lines = (series: Partial<SearchReport['cumulative']>): [string, readonly (number | null)[], string][] =>
    NAMES.flatMap((name, index) => (series[name] ? [[HEADS[index], series[name], COLOURS[index]]] : []));
  draw(
    {
      title: `Progress: ${fitness} by trials`,
      type: 'line',
      labels: progress.trials.map(whole),
      series: lines(progress),
      format: fixed(3),
    },
    cards,
  );
  draw(
    {
      title: `Cumulative ${summed}`,
      type: 'line',
      labels: cumulative.times,
      series: lines(cumulative),
      format: fixed(1),
    },
    cards,
  );
  if (search.null) showNulls(search, search.null, cards);
  const scale = largest(pool.flatMap(({ ics }) => ics));
  const rows = pool.map(
    ({ name, formula, weight, ics }) =>
      [`${name} = ${formula}`, [{ text: fixed(3)(weight) }, ...heated(ics, scale, fixed(4))]] as const,
  );
  addCard(
    `The pool, with each formula's ${search.isRanked ? 'rank IC' : 'IC'}`,
    grid(['Weight', ...HEADS], rows),
    members,
  );
  byId('search').after(element('h2', {}, 'The score and its formulas on the test rows'));
}
