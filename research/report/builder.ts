import { basename } from 'node:path';
import type { RowRange } from '../../panel/dataset.js';
import { writeText } from '../../panel/formats/output/write.js';
import { timeFormatter } from '../../panel/time.js';
import { describeRules } from '../backtest/rules.js';
import type { Backtest } from '../backtest/simulate.js';
import type { Evaluation } from '../evaluation.js';
import type { Market } from '../market.js';
import type { DailyFigures, Scores } from '../score.js';
import { momentsOf } from '../statistics.js';
import type { FactorResult } from '../summary.js';
import type { HorizonCharts, ReportData, ReportFactor, Series } from './data.js';
import { renderPage } from './html.js';

/** A chart is about this many pixels wide. */
const MAX_POINTS = 400;
/** Beyond this many factors, only those with the strongest rank IC keep their charts. */
const MAX_CHARTED = 500;

const rounded = (value: number): number | null => (Number.isFinite(value) ? Math.round(value * 1e4) / 1e4 : null);
const strengthOf = ({ results, equity }: ReportFactor): number =>
  equity ? 2 : Math.max(...results.map(({ rankIc }) => Math.abs(rankIc ?? 0)));

/** Keeps of each factor only what its charts show, so that thousands fit in memory and in one page. */
export class ReportBuilder {
  private readonly name: string;
  private readonly times: readonly string[];
  private readonly shownRows: readonly number[];
  private readonly months = new Map<string, RowRange>();
  private readonly factors: ReportFactor[] = [];
  private benchmark: ReportData['benchmark'];

  constructor(market: Market, { from, to }: RowRange) {
    this.name = basename(market.name);
    const times = market.times.subarray(from, to);
    const points = Math.min(times.length, MAX_POINTS);
    this.shownRows = Array.from({ length: points }, (_, point) =>
      Math.round((point * (times.length - 1)) / Math.max(points - 1, 1)),
    );
    const format = timeFormatter(times);
    this.times = this.shownRows.map((row) => format(times[row]));
    for (const [row, time] of times.entries()) {
      const month = new Date(time).toISOString().slice(0, 7);
      this.months.set(month, { from: this.months.get(month)?.from ?? row, to: row + 1 });
    }
  }

  readonly addFactor = (results: readonly FactorResult[], scores?: Scores): void => {
    const charts = scores?.byLabel.map((figures) => this.chartsOf(figures));
    this.factors.push({ results: results.map(({ daily: _daily, ...result }) => result), charts });
    if (this.factors.length % MAX_CHARTED === 0) this.dropWeakCharts();
  };

  addBacktest(factor: number, { daily, risk, rules, benchmark }: Omit<Backtest, 'factors'>): void {
    const growth = (pick: (row: (typeof daily)[number]) => number): Series =>
      this.running(daily.map(pick), 1, (total, value) => total * (1 + value));
    this.factors[factor].equity = {
      beforeCosts: growth((row) => row.return),
      afterCosts: growth((row) => row.return - row.cost),
      risk: risk.afterCosts,
    };
    this.benchmark = { name: benchmark, values: growth((row) => row.benchmark), rules: describeRules(rules) };
  }

  async write(path: string, { start, end, stocks, labels }: Evaluation): Promise<void> {
    this.dropWeakCharts();
    const { times, factors, benchmark } = this;
    const summary = `${this.name} · ${stocks.toLocaleString('en-US')} stocks · ${start} to ${end}`;
    await writeText(
      path,
      await renderPage({ summary, labels, times, months: [...this.months.keys()], factors, benchmark }),
    );
  }

  private running(values: ArrayLike<number>, start: number, step: (total: number, value: number) => number): Series {
    let [total, next] = [start, 0];
    return this.shownRows.map((row) => {
      for (; next <= row; next++) total = step(total, values[next] || 0);
      return rounded(total);
    });
  }

  private chartsOf(figures: DailyFigures): HorizonCharts {
    const series = [figures.series('pearson'), figures.series('spearman')];
    const [cumulativeIc, cumulativeRankIc] = series.map((values) =>
      this.running(values, 0, (total, value) => total + value),
    );
    const monthlyRankIc = [...this.months.values()].map(({ from, to }) =>
      rounded(momentsOf(series[1].subarray(from, to)).mean),
    );
    return { cumulativeIc, cumulativeRankIc, monthlyRankIc };
  }

  private dropWeakCharts(): void {
    // The first may be a backtest's combined factor.
    const charted = this.factors.slice(1).filter(({ charts }) => charts);
    for (const factor of charted.sort((a, b) => strengthOf(b) - strengthOf(a)).slice(MAX_CHARTED - 1))
      factor.charts = undefined;
  }
}
