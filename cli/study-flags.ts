import { type Command, InvalidArgumentError } from 'commander';
import type { Engine } from '../compiler/driver.js';
import { chooseFromSets, type Factors, type Shard, takeShard } from '../panel/run/compute.js';
import { type Candidate, candidatesFromFlags } from '../research/factors.js';
import { checkRecordOptions } from '../research/records/recorder.js';
import { checkStudy, type Extras, type StudyOptions } from '../research/study.js';
import { Executor } from '../runtime/executor.js';
import { DATA_HELP, type DataFlags, dataOptions, withDataFlags } from './data-flags.js';
import { type FactorFlags, withFactorFlags, withLibraryFlag } from './factor-flags.js';
import {
  type CompileFlags,
  repeated,
  wholeNumber,
  withCompileFlags,
  withEngineFlag,
  withThreadsFlag,
} from './options.js';
import { notify, progress } from './terminal.js';
import { checkingUsage } from './usage-error.js';

export interface StudyFlags
  extends FactorFlags,
    DataFlags,
    CompileFlags,
    Pick<StudyOptions, 'horizons' | 'lag' | 'label' | 'experiment' | 'mlflow'> {
  readonly data: readonly string[];
  readonly out?: string;
  readonly report?: string;
  readonly records?: string;
  readonly tag?: Readonly<Record<string, string>>;
  readonly json?: boolean;
  readonly threads?: number;
  readonly shard?: Shard;
  readonly engine: Engine;
}

export function keyAndValue(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [key, ...value] = text.split('=');
  if (key === '') throw new InvalidArgumentError('Write key=value.');
  return { ...earlier, [key]: value.join('=') };
}

export function withRecordsFlag(command: Command): Command {
  return command.option('--records <folder>', 'where runs are recorded (default: $FACTORC_RECORDS or ./factorc-runs)');
}

export function withStudyFlags(command: Command): Command {
  withLibraryFlag(withFactorFlags(command))
    .requiredOption('--data <path>', DATA_HELP, repeated)
    .option('--horizons <rows,…>', 'the lengths of the returns to predict (default: 1)', (text) =>
      text.split(',').map((each) => wholeNumber(1, 10_000)(each.trim())),
    )
    .option('--lag <rows>', 'how far ahead a return starts (default: 1)', wholeNumber(0, 10_000))
    .option('--label <formula>', 'what to predict instead; its lags may be negative')
    .option('--report <file.html>', 'write a page of tables and charts')
    .option('--json', 'print JSON')
    .optionsGroup('Recording the run:')
    .option('--experiment <name>', 'record the run under this name')
    .option('--tag <key=value>', 'a tag for the record (repeatable)', keyAndValue)
    .option('--mlflow <url>', 'also log the run to an MLflow server');
  return withCompileFlags(withEngineFlag(withThreadsFlag(withDataFlags(withRecordsFlag(command)))));
}

/** The flags as options, checked as far as they can be without the data. */
export function studyOf<F extends StudyFlags>(
  flags: F,
  factors: Factors,
): [Candidate[], Omit<F, 'mask'> & StudyOptions & Extras] {
  const candidates = candidatesFromFlags(factors);
  const options = {
    ...flags,
    ...dataOptions(flags, factors.formulas),
    tags: flags.tag,
    inputs: factors.formulas.inputs,
    helpers: factors.formulas.helpers.length > 0 ? factors.formulas.helpers : undefined,
    progress,
    choose: ({ columns, name, fields }: Parameters<NonNullable<Extras['choose']>>[0]): Candidate[] => {
      const others = candidates.length - factors.optional.length;
      const optional = chooseFromSets(factors.optional, columns, { name, fields }, others, notify);
      return takeShard(candidatesFromFlags({ ...factors, optional }), flags.shard);
    },
  };
  checkingUsage(() => {
    checkStudy(options, candidates.length);
    checkRecordOptions(options);
  });
  return [candidates, options];
}

export const executorFor = ({ threads }: StudyFlags): Executor => new Executor({ threads });

export function reportWhereKept({ report }: StudyFlags, runId: string | undefined): void {
  if (report !== undefined) notify(`Wrote the report to ${report}`);
  if (runId !== undefined) notify(`Recorded run ${runId}`);
}
