import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartDataset,
  Filler,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from 'chart.js';
import type { Series } from '../data.js';
import { addCard, element, type Format } from './elements.js';

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Filler,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);

/** One of the style sheet's by name, or any that CSS knows. */
const colour = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`) || name;
let drawn: Chart[] = [];

export interface Plot {
  readonly title: string;
  readonly type: 'line' | 'bar';
  readonly labels: readonly string[];
  /** Without a colour, a bar's sign gives it one. */
  readonly series: readonly (readonly [label: string, values: Series, colour?: string])[];
  readonly format: Format;
  readonly isFilled?: boolean;
}

/** Among the chosen factor's charts, unless it goes `into` a place of its own, where it stays. */
export function draw({ title, type, labels, series, format, isFilled }: Plot, into?: HTMLElement): void {
  const canvas = element('canvas', { role: 'img', ariaLabel: title });
  addCard(title, element('div', { className: 'plot' }, canvas), into);
  const datasets = series.map(([label, values, name]): ChartDataset<'line' | 'bar'> => {
    const colours = name ? colour(name) : values.map((value) => colour((value ?? 0) < 0 ? 'down' : 'up'));
    return {
      label,
      data: [...values],
      borderColor: colours,
      backgroundColor: colours,
      borderWidth: type === 'line' ? 1.6 : 0,
      pointRadius: labels.length === 1 ? 3 : 0,
      fill: isFilled,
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
  const chart = new Chart(canvas, { type, data: { labels: [...labels], datasets }, options });
  if (!into) drawn.push(chart);
}

export function clearCharts(): void {
  for (const chart of drawn) chart.destroy();
  drawn = [];
}
