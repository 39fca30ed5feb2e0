import { type Command, InvalidArgumentError, Option } from 'commander';
import { ENGINES } from '../compiler/engines.js';
import { explainBadTime, parseTime } from '../formats/text/dates.js';
import type { Shard } from '../run/compute.js';
import { DTYPES, type Dtype, ISAS, type Isa } from '../runtime/types.js';

export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${min} to ${max}.`);
  };
}

/** It stays text, since what it means depends on the data's zone. */
export function time(text: string): string {
  if (parseTime(text) === undefined) throw new InvalidArgumentError(`It ${explainBadTime(text)}.`);
  return text;
}

export interface CompileFlags {
  readonly dtype?: Dtype;
  readonly isa?: Isa;
  readonly optReduce: boolean;
}

export function withCompileFlags(command: Command): Command {
  return command
    .addOption(new Option('--dtype <dtype>', 'the precision (default: float32)').choices(DTYPES))
    .addOption(new Option('--isa <isa>', 'the instruction set; all give the same bits').choices(ISAS))
    .option('--no-opt-reduce', 'make every window read all its rows');
}

export function compileOptions({ dtype, isa, optReduce }: CompileFlags): CompileFlags {
  return { dtype, isa, optReduce };
}

export function withThreadsFlag(command: Command): Command {
  return command.option('--threads <n>', 'the number of threads (default: every core)', wholeNumber(1, 1024));
}

export function withEngineFlag(command: Command): Command {
  return command.addOption(
    new Option('--engine <engine>', 'auto takes the one that finishes first; both give the same bits')
      .choices(ENGINES)
      .default('auto'),
  );
}

export function number(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Use a number.');
}

export function shardOption(): Option {
  return new Option('--shard <k/n>', 'only the k-th of n equal parts of the factors').argParser((text): Shard => {
    const [part, parts] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
    if (part >= 1 && part <= parts) return { part, parts };
    throw new InvalidArgumentError('Write it like 2/8.');
  });
}
