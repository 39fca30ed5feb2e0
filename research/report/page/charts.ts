import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartDataset,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from 'chart.js';
import type { ReportData, ReportFactor, Series } from '../data.js';
import { byId, element, type Format, fixed, percent } from './elements.js';

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);

const colour = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
let drawn: Chart[] = [];

interface Plot {
  readonly title: string;
  readonly type: 'line' | 'bar';
  readonly labels: readonly string[];
  /** Without a colour, a bar's sign gives it one. */
  readonly series: readonly (readonly [label: string, values: Series, colour?: string])[];
  readonly format: Format;
  readonly isWide?: boolean;
}

function draw({ title, type, labels, series, format, isWide }: Plot): void {
  const canvas = element('canvas', { role: 'img', ariaLabel: title });
  byId('charts').append(
    element(
      'div',
      { className: isWide ? 'wide' : '' },
      element('h3', {}, title),
      element('div', { className: 'plot' }, canvas),
    ),
  );
  const datasets = series.map(([label, values, name]): ChartDataset<'line' | 'bar'> => {
    const colours = name ? colour(name) : values.map((value) => colour((value ?? 0) < 0 ? 'down' : 'up'));
    return {
      label,
      data: [...values],
      borderColor: colours,
      backgroundColor: colours,
      borderWidth: type === 'line' ? 1.6 : 0,
      pointRadius: 0,
      maxBarThickness: 44,
    } as ChartDataset<'line'>;
  });
  const ticks = { color: colour('quiet'), font: { size: 11 } };
  const options = {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: 'index', intersect: false },
    scales: {
      x: { grid: { display: false }, ticks: { ...ticks, maxRotation: 0, autoSkipPadding: 24 } },
      y: {
        grid: { color: colour('line') },
        border: { display: false },
        ticks: { ...ticks, maxTicksLimit: 6, callback: (value: string | number) => format(Number(value)) },
      },
    },
    plugins: {
      legend: { display: series.length > 1, align: 'end', labels: { ...ticks, boxWidth: 8, boxHeight: 8 } },
      tooltip: {
        callbacks: {
          label: (item: { dataset: { label?: string }; raw: unknown }) =>
            `${item.dataset.label}: ${format(item.raw as number)}`,
        },
      },
    },
  } as const;
  drawn.push(new Chart(canvas, { type, data: { labels: [...labels], datasets }, options }));
}

/** Only the chosen factor has charts, so the page is as quick with hundreds as with one. */
export function drawCharts(
  { times, months, benchmark }: ReportData,
  { results, charts, equity }: ReportFactor,
  horizon: number,
): void {
  for (const chart of drawn) chart.destroy();
  drawn = [];
  byId('charts').replaceChildren();
  const both = (rankIc: Series, ic: Series): Plot['series'] => [
    ['Rank IC', rankIc, 'accent'],
    ['IC', ic, 'second'],
  ];
  if (equity && benchmark) {
    const series = [
      ['After costs', equity.afterCosts, 'accent'],
      ['Before costs', equity.beforeCosts, 'up'],
      [`Benchmark: ${benchmark.name}`, benchmark.values, 'second'],
    ] as const;
    draw({ title: 'Equity', type: 'line', labels: times, series, format: fixed(2), isWide: true });
  }
  const { rows, quantileReturns } = results[horizon];
  if (rows === 0) return;
  const own = charts?.[horizon];
  if (own) {
    draw({
      title: 'Cumulative IC',
      type: 'line',
      labels: times,
      series: both(own.cumulativeRankIc, own.cumulativeIc),
      format: fixed(1),
    });
    draw({
      title: 'Rank IC by month',
      type: 'bar',
      labels: months,
      series: [['Rank IC', own.monthlyRankIc]],
      format: fixed(3),
    });
  }
  const byHorizon = both(
    results.map(({ rankIc }) => rankIc),
    results.map(({ ic }) => ic),
  );
  draw({
    title: 'IC by horizon',
    type: 'bar',
    labels: results.map((each) => String(each.horizon)),
    series: byHorizon,
    format: fixed(3),
  });
  const quantiles = quantileReturns.map((_, index) => `Q${index + 1}`);
  draw({
    title: 'Mean return by quantile, lowest values first',
    type: 'bar',
    labels: quantiles,
    series: [['Return', quantileReturns]],
    format: percent(2),
  });
}
