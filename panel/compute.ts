import { compile } from '../compiler/driver.js';
import { Builder, type Output } from '../compiler/graph/builder.js';
import type { CompileOptions } from '../compiler/options.js';
import { FactorcError } from '../runtime/errors.js';
import { Executor } from '../runtime/executor.js';
import type { Module } from '../runtime/module.js';
import { ARRAY_TYPES, type FloatArray } from '../runtime/types.js';
import type { Panel } from './panel.js';
import { readPanel } from './read.js';
import { checkColumnNames } from './write.js';

export interface Factors {
  /** From built-in sets. Those whose inputs the data lacks are skipped. */
  readonly optional: readonly Output[];
  /** Already built. */
  readonly modules: readonly Module[];
}

export interface ComputeOptions extends Pick<CompileOptions, 'dtype' | 'isa' | 'optReduce'> {
  readonly threads?: number;
  readonly notify: (message: string) => void;
  readonly progress: (activity: string) => void;
}

function checkOutputNames({ optional, modules }: Factors): void {
  const seen = new Set<string>();
  for (const name of [...optional.map((output) => output.name), ...modules.flatMap(({ outputs }) => outputs)]) {
    if (seen.has(name))
      throw new FactorcError('DUPLICATE_OUTPUT', `There are two factors named "${name}". Leave one out.`);
    seen.add(name);
  }
  checkColumnNames(seen);
}

/** One line for each set of missing inputs. */
function describeSkipped(lacking: ReadonlyMap<Output, readonly string[]>): string {
  const byNeed = new Map<string, string[]>();
  for (const [{ name }, inputs] of lacking) {
    const need = inputs.toSorted().join(' and ');
    byNeed.set(need, [...(byNeed.get(need) ?? []), name]);
  }
  return [...byNeed].map(([need, names]) => `  need ${need}: ${names.join(', ')}`).join('\n');
}

/** Reads what the factors need from `path`, and computes them over every row. */
export async function computeFactors(factors: Factors, path: string, options: ComputeOptions): Promise<Panel> {
  const { threads, notify, progress, ...compileOptions } = options;
  checkOutputNames(factors);
  const needs = new Map(factors.optional.map((output) => [output, new Builder().add(output).build().inputs]));
  const required = factors.modules.flatMap(({ inputs }) => inputs);
  const dtypes = [...factors.modules.map(({ dtype }) => dtype), ...(needs.size > 0 ? [options.dtype] : [])];

  progress('Reading');
  const columns = [...new Set([...required, ...[...needs.values()].flat()])];
  const panel = await readPanel(path, { dtype: dtypes.includes('float64') ? 'float64' : 'float32', columns, notify });
  const absentOf = (inputs: readonly string[]): string[] =>
    [...new Set(inputs)].filter((name) => !panel.columns.has(name));
  const refuse = (problem: string): FactorcError =>
    new FactorcError(
      'MISSING_INPUT',
      `${problem}\n${path} has ${panel.available.join(', ')}. Add the columns, or choose other factors.`,
    );
  if (absentOf(required).length > 0) throw refuse(`The library needs ${absentOf(required).join(', ')}.`);

  const lacking = new Map(
    [...needs].map(([output, inputs]) => [output, absentOf(inputs)] as const).filter(([, absent]) => absent.length > 0),
  );
  const runnable = factors.optional.filter((output) => !lacking.has(output));
  if (runnable.length + factors.modules.length === 0)
    throw refuse(`No factor has its inputs:\n${describeSkipped(lacking)}`);
  if (lacking.size > 0)
    notify(
      `Skipping ${lacking.size} of ${needs.size} factors whose inputs the data lacks:\n${describeSkipped(lacking)}`,
    );

  progress('Compiling');
  const compiled = runnable.length > 0 ? [await compile(new Builder().add(...runnable).build(), compileOptions)] : [];
  progress('Computing');
  const executor = new Executor({ threads });
  const shape = { stocks: panel.symbols.length, rows: panel.times.length, executor };
  try {
    const results = [...compiled, ...factors.modules].flatMap((module) => {
      const Values = ARRAY_TYPES[module.dtype];
      const inputs = module.inputs.map((name) => {
        const values = panel.columns.get(name) as FloatArray;
        return [name, values instanceof Values ? values : new Values(values)];
      });
      const outputs = module.run(Object.fromEntries(inputs), shape);
      return module.outputs.map((name) => [name, outputs[name]] as const);
    });
    return { times: panel.times, symbols: panel.symbols, present: panel.present, columns: new Map(results) };
  } finally {
    executor.dispose();
  }
}
