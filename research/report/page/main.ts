import type { ReportData, ReportFactor } from '../data.js';
import { showCards, showCorrelation } from './cards.js';
import { byId, chance, element, type Format, fixed, percent } from './elements.js';
import { showSearch } from './search.js';

interface Column {
  readonly title: string;
  readonly value: (factor: ReportFactor) => number | null | undefined;
  readonly format: Format;
  readonly isSigned?: boolean;
  /** It sorts by size, since a factor that is reliably wrong is as good turned round. */
  readonly isStrength?: boolean;
}

/** More rows than this make sorting slow; the filter and the sort still see them all. */
const MAX_ROWS = 1000;

const data: ReportData = JSON.parse(byId('data').textContent as string);
const view = {
  horizon: 0,
  sortBy: 1,
  isDescending: true,
  chosen: data.benchmark || data.search ? data.factors[0] : undefined,
};
const resultOf = (factor: ReportFactor): ReportFactor['results'][number] => factor.results[view.horizon];

const column = (
  title: string,
  key: keyof ReportFactor['results'][number],
  format: Format,
  isSigned = false,
): Column => ({ title, value: (factor) => resultOf(factor)[key] as number | null, format, isSigned });
const risk = (title: string, key: keyof NonNullable<ReportFactor['equity']>['risk'], format: Format): Column[] =>
  data.benchmark ? [{ title, value: ({ equity }) => equity?.risk[key], format, isSigned: key !== 'maxDrawdown' }] : [];
const IC: Column = { ...column('IC', 'ic', fixed(4)), isStrength: true };
const COLUMNS: Column[] = [
  { ...column('Rank IC', 'rankIc', fixed(4), true), isStrength: true },
  ...(data.benchmark ? [] : [IC]),
  { ...column('Rank ICIR', 'rankIcir', fixed(2)), isStrength: true },
  { ...column('Rank t', 'rankTStat', fixed(1)), isStrength: true },
  column('p', 'pValue', chance),
  column('q', 'qValue', chance),
  column('Long-short', 'longShort', percent(2), true),
  column('Turnover', 'turnover', percent(0)),
  ...risk('Return a year', 'annualizedReturn', percent(1)),
];
const FIGURES = [
  ...COLUMNS,
  ...risk('Information ratio', 'informationRatio', fixed(2)),
  ...risk('Drawdown (sum)', 'maxDrawdown', percent(1)),
  ...(data.benchmark
    ? ([
        { title: 'Alpha a year', value: ({ equity }) => equity?.alpha, format: percent(1), isSigned: true },
        { title: 'Beta', value: ({ equity }) => equity?.beta, format: fixed(2) },
        IC,
      ] satisfies Column[])
    : []),
  column('ICIR', 'icir', fixed(2)),
  column('Rank win rate', 'rankWinRate', percent(0)),
  column('Autocorrelation', 'autocorrelation', fixed(2)),
  column('Coverage', 'coverage', percent(0)),
];

function figureOf(tag: 'td' | 'dd', { value, format, isSigned }: Column, factor: ReportFactor): HTMLElement {
  const number = value(factor);
  return element(tag, { className: isSigned && number ? (number < 0 ? 'down' : 'up') : '' }, format(number));
}

function showDetail(factor: ReportFactor): void {
  const [{ name, reason }, { formula }] = [resultOf(factor), factor];
  byId('name').textContent = name;
  byId('formula').textContent = formula === name ? '' : (formula ?? '');
  byId('reason').textContent = reason ?? (factor.charts ? '' : 'Only the strongest factors have charts over time.');
  byId('figures').replaceChildren(
    ...FIGURES.map((each) => element('div', {}, element('dt', {}, each.title), figureOf('dd', each, factor))),
  );
  byId('notes').textContent =
    `Label: ${data.labels[view.horizon].formula}. ${data.benchmark ? `${data.benchmark.rules}.` : ''}`;
  showCards(data, factor, view.horizon);
}

/** Missing figures come last in either direction. */
function compare(a: ReportFactor, b: ReportFactor): number {
  const sign = view.isDescending ? -1 : 1;
  if (view.sortBy === 0) return sign * resultOf(a).name.localeCompare(resultOf(b).name, 'en', { numeric: true });
  const { value, isStrength } = COLUMNS[view.sortBy - 1];
  const [first, second] = [a, b]
    .map(value)
    .map((number) => (typeof number === 'number' ? sign * (isStrength ? Math.abs(number) : number) : Infinity));
  return first - second || 0;
}

function rowOf(factor: ReportFactor): HTMLTableRowElement {
  const { name, reason } = resultOf(factor);
  const row = element(
    'tr',
    { tabIndex: 0, ariaSelected: String(factor === view.chosen) },
    element('td', { title: reason ?? name }, name),
    ...COLUMNS.map((each) => figureOf('td', each, factor)),
  );
  row.onfocus = () => {
    document.querySelector('[aria-selected=true]')?.setAttribute('aria-selected', 'false');
    row.ariaSelected = 'true';
    view.chosen = factor;
    showDetail(factor);
  };
  row.onkeydown = (event) => {
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (next) event.preventDefault();
    (next as HTMLElement | undefined)?.focus();
  };
  return row;
}

function headerOf(title: string, index: number): HTMLElement {
  const onclick = (): void => {
    view.isDescending = view.sortBy === index ? !view.isDescending : index > 0;
    view.sortBy = index;
    showTable();
  };
  const ariaSort = view.sortBy !== index ? null : view.isDescending ? 'descending' : 'ascending';
  return element('th', { ariaSort }, element('button', { onclick, className: 'sort' }, title));
}

function showTable(): void {
  const wanted = (byId('filter') as HTMLInputElement).value.toLowerCase();
  const matching = data.factors.filter((factor) =>
    `${resultOf(factor).name} ${factor.formula ?? ''}`.toLowerCase().includes(wanted),
  );
  const shown = matching.sort(compare).slice(0, MAX_ROWS);
  view.chosen ??= shown[0];
  const title = shown.length === data.factors.length ? 'Factor' : `Factor (${shown.length} of ${data.factors.length})`;
  document
    .querySelector('thead')
    ?.replaceChildren(element('tr', {}, ...[title, ...COLUMNS.map((each) => each.title)].map(headerOf)));
  document.querySelector('tbody')?.replaceChildren(...shown.map(rowOf));
}

function showAll(): void {
  const buttons = data.labels.map(({ horizon }, index) => {
    const onclick = (): void => {
      view.horizon = index;
      showAll();
    };
    return element(
      'button',
      { onclick, className: 'horizon', ariaPressed: String(index === view.horizon) },
      `Horizon ${horizon}`,
    );
  });
  byId('horizons').replaceChildren(...buttons);
  showTable();
  if (view.chosen) showDetail(view.chosen);
}

byId('summary').textContent =
  `${data.summary} · ${data.factors.length.toLocaleString('en-US')} factor${data.factors.length === 1 ? '' : 's'}`;
byId('filter').oninput = showTable;
if (data.search) showSearch(data.search);
showAll();
showCorrelation(data);
