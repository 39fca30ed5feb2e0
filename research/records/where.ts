// What a filter can say of a recorded run.
import { FactorcError } from '../../runtime/errors.js';
import { attempt } from '../factors.js';
import { compileFilter, entryIn, type Field } from '../filter/index.js';
import { RUN_STATUSES, type RunRecord } from './record.js';

const FIELDS: Readonly<Record<string, Field<RunRecord>>> = {
  id: { of: ({ id }) => id },
  experiment: { of: ({ experiment }) => experiment },
  command: { of: ({ command }) => command },
  status: { of: ({ status }) => status, choices: RUN_STATUSES },
  host: { of: ({ host }) => host },
  error: { of: ({ error }) => error },
  startedAt: { of: ({ startedAt }) => startedAt, type: 'time' },
  endedAt: { of: ({ endedAt }) => endedAt, type: 'time' },
  factors: { of: ({ factors }) => factors.flatMap(({ name, formula }) => [name, formula ?? name]) },
  tags: { of: ({ tags }) => Object.keys(tags) },
};

/** One factor's metric is named after the factor, which may be any text. Alone, it needs no backticks. */
const BARE_METRIC = /^\s*(\S.*\/\w+)\s*([<>]=?|=)=?\s*([-+.\d][-+.\de]*)\s*$/i;

/** `metrics` gets the names of those that it reads. */
export function runFilterOf(
  text: string,
  runs: readonly RunRecord[],
  metrics: Set<string>,
): (run: RunRecord) => boolean {
  const metric = (name: string): Field<RunRecord> => {
    metrics.add(name);
    return { of: (run) => entryIn(run.metrics, name), type: 'number' };
  };
  const other = (name: string): Field<RunRecord> => {
    const [, map, key] = /^(tags|param(?:eter)?s|metrics)\.(.+)$/s.exec(name) ?? [];
    if (map === undefined || map === 'metrics') return metric(key ?? name);
    return { of: (run) => entryIn(map === 'tags' ? run.tags : run.parameters, key) };
  };
  const compile = (filter: string): ((run: RunRecord) => boolean) =>
    compileFilter(filter, { fields: FIELDS, other, examples: [] });
  const [, name, comparison, bound] =
    (typeof text === 'string' && text.length <= 10_000 && BARE_METRIC.exec(text)) || [];
  if (name === undefined) return compile(text);
  const whole = runs.some((run) => Object.hasOwn(run.metrics, name)) ? undefined : attempt(() => compile(text));
  if (whole && !(whole instanceof FactorcError)) return whole;
  return compileFilter(`metric ${comparison} ${bound}`, {
    fields: { metric: metric(name) },
    other: () => undefined,
    examples: [],
  });
}
