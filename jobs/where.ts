// What a filter can say of a job: its own fields, and the figures of its result.
import { readFileSync } from 'node:fs';
import { compileFilter, entryIn, type Field } from '../research/filter/index.js';
import { searchMetrics } from '../research/mine/result.js';
import { backtestMetrics, evaluationMetrics } from '../research/records/outcome.js';
import { FIGURE_NAMES } from '../research/scoring/summary.js';
import { filesOf } from './command.js';
import { JOB_STATUSES, type Job } from './job.js';

const of = (key: keyof Job, type?: Field<Job>['type']): Field<Job> => ({ of: (job) => job[key] as string, type });

const FIELDS: Readonly<Record<string, Field<Job>>> = {
  ...Object.fromEntries((['id', 'name', 'tags', 'args', 'error'] as const).map((key) => [key, of(key)])),
  ...Object.fromEntries(
    (['priority', 'attempts', 'failures', 'retries', 'timeout', 'shard', 'window'] as const).map((key) => [
      key,
      of(key, 'number'),
    ]),
  ),
  ...Object.fromEntries((['submittedAt', 'startedAt', 'finishedAt'] as const).map((key) => [key, of(key, 'time')])),
  status: { ...of('status'), choices: JOB_STATUSES },
  command: { of: ({ args }) => args[0] },
  'worker.host': { of: ({ worker }) => worker?.host },
  'worker.pid': { of: ({ worker }) => worker?.pid, type: 'number' },
  'result.seconds': { of: ({ result }) => result?.seconds, type: 'number' },
};

const FIGURES = [
  ...FIGURE_NAMES,
  ...'annualizedReturn volatility informationRatio maxDrawdown finalValue alpha beta trials significant'.split(' '),
];

/** Named as a run's record names them. A result that cannot be read has none. */
export function figuresOf(job: Job): Readonly<Record<string, number>> {
  if (job.status !== 'done' || job.args[0] === 'run') return {};
  try {
    const result = JSON.parse(readFileSync(filesOf(job).result, 'utf8'));
    if (job.args[0] === 'mine') return searchMetrics(result);
    const [evaluation, backtest] = { eval: [result], backtest: [undefined, result] }[job.args[0]] ?? [
      result.evaluation,
      result.backtest,
    ];
    return { ...(backtest && backtestMetrics(backtest)), ...(evaluation && evaluationMetrics(evaluation)) };
  } catch {
    return {};
  }
}

type Where = string | readonly string[] | undefined;

/** Several filters must all hold. `named` gets the fields that they read. */
export function jobFilterOf(where: Where, named?: Set<string>): (job: Job) => boolean {
  const read = new WeakMap<Job, ReturnType<typeof figuresOf>>();
  const other = (name: string): Field<Job> | undefined => {
    if (name.startsWith('values.')) return { of: ({ values }) => entryIn(values, name.slice('values.'.length)) };
    const figure = name.replace(/^result\./, '').replace(/^(train|validation|test)\./, '$1/');
    if (figure === 'seconds') return FIELDS['result.seconds'];
    if (!FIGURES.includes(figure.split('/').at(-1) as string)) return undefined;
    return { type: 'number', of: (job) => entryIn(read.get(job) ?? read.set(job, figuresOf(job)).get(job), figure) };
  };
  const examples = ['values.NAME', ...FIGURES.map((name) => `result.${name}`)];
  const tests = [where ?? []].flat().map((text) => compileFilter(text, { fields: FIELDS, other, examples }, named));
  return (job) => tests.every((test) => test(job));
}

/** Whether a filter that a done job passes is likely to be meant for one. `values.w > 5` alone is not. */
export function mayChooseDone(where: Where): boolean {
  const named = new Set<string>();
  jobFilterOf(where, named);
  return [...named].some(
    (name) => ['id', 'status'].includes(name) || !(name.startsWith('values.') || Object.hasOwn(FIELDS, name)),
  );
}
