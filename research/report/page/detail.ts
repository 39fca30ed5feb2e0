// One factor's figures and charts, for the report and the workbench.
import type { ReportData, ReportFactor } from '../data.js';
import { showCards } from './cards.js';
import { byId, chance, element, type Format, fixed, percent } from './elements.js';

export interface Column {
  readonly title: string;
  readonly value: (factor: ReportFactor, horizon: number) => number | null | undefined;
  readonly format: Format;
  readonly isSigned?: boolean;
  /** It sorts by size, since a factor that is reliably wrong is as good turned round. */
  readonly isStrength?: boolean;
}

const column = (
  title: string,
  key: keyof ReportFactor['results'][number],
  format: Format,
  isSigned = false,
): Column => ({ title, value: ({ results }, horizon) => results[horizon][key] as number | null, format, isSigned });
const risk = (title: string, key: keyof NonNullable<ReportFactor['equity']>['risk'], format: Format): Column => ({
  title,
  value: ({ equity }) => equity?.risk[key],
  format,
  isSigned: key !== 'maxDrawdown',
});
const IC: Column = { ...column('IC', 'ic', fixed(4)), isStrength: true };

/** Those of the list of factors. */
export const columnsOf = ({ benchmark }: ReportData): Column[] => [
  { ...column('Rank IC', 'rankIc', fixed(4), true), isStrength: true },
  ...(benchmark ? [] : [IC]),
  { ...column('Rank ICIR', 'rankIcir', fixed(2)), isStrength: true },
  { ...column('Rank t', 'rankTStat', fixed(1)), isStrength: true },
  column('p', 'pValue', chance),
  column('q', 'qValue', chance),
  column('Long-short', 'longShort', percent(2), true),
  column('Turnover', 'turnover', percent(0)),
  ...(benchmark ? [risk('Return a year', 'annualizedReturn', percent(1))] : []),
];
const OF_BACKTESTS: readonly Column[] = [
  risk('Information ratio', 'informationRatio', fixed(2)),
  risk('Drawdown (sum)', 'maxDrawdown', percent(1)),
  { title: 'Alpha a year', value: ({ equity }) => equity?.alpha, format: percent(1), isSigned: true },
  { title: 'Beta', value: ({ equity }) => equity?.beta, format: fixed(2) },
  IC,
];
const FURTHER: readonly Column[] = [
  column('ICIR', 'icir', fixed(2)),
  column('Rank win rate', 'rankWinRate', percent(0)),
  column('Autocorrelation', 'autocorrelation', fixed(2)),
  column('Coverage', 'coverage', percent(0)),
];

export function figureOf(
  tag: 'td' | 'dd',
  { value, format, isSigned }: Column,
  factor: ReportFactor,
  horizon: number,
): HTMLElement {
  const number = value(factor, horizon);
  return element(tag, { className: isSigned && number ? (number < 0 ? 'down' : 'up') : '' }, format(number));
}

export function showDetail(data: ReportData, factor: ReportFactor, horizon: number): void {
  const [{ name, reason, pValue, qValue }, { formula }] = [factor.results[horizon], factor];
  // A factor that is scored alone has no q-value.
  const columns = columnsOf(data).filter(({ title }) => title !== 'q' || qValue !== null || pValue === null);
  byId('name').textContent = name;
  byId('formula').textContent = formula === name ? '' : (formula ?? '');
  byId('reason').textContent = reason ?? (factor.charts ? '' : 'Only the strongest factors have charts over time.');
  byId('figures').replaceChildren(
    ...[...columns, ...(data.benchmark ? OF_BACKTESTS : []), ...FURTHER].map((each) =>
      element('div', {}, element('dt', {}, each.title), figureOf('dd', each, factor, horizon)),
    ),
  );
  byId('notes').textContent =
    `Label: ${data.labels[horizon].formula}. ${data.benchmark ? `${data.benchmark.rules}.` : ''}`;
  showCards(data, factor, horizon);
}
