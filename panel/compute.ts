import { type Engine, makeModule } from '../compiler/driver.js';
import type { FactorList } from '../compiler/formula/factor-list.js';
import { buildGraph, type Output } from '../compiler/graph/builder.js';
import { type CompileOptions, resolveOptions } from '../compiler/options.js';
import { inferInputs } from '../compiler/passes/infer-inputs.js';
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
  /** An input that the data lacks is an error for these. */
  readonly formulas: FactorList;
  /** Already built. */
  readonly modules: readonly Module[];
}

export interface ComputeOptions extends Pick<CompileOptions, 'dtype' | 'isa' | 'optReduce'> {
  readonly threads?: number;
  readonly engine: Engine;
  readonly notify: (message: string) => void;
  readonly progress: (activity: string) => void;
}

function checkOutputNames({ optional, formulas, modules }: Factors): void {
  const seen = new Set<string>();
  for (const name of [
    ...[...optional, ...formulas.outputs].map((output) => output.name),
    ...modules.flatMap(({ outputs }) => outputs),
  ]) {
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

/** The factors that are to be computed from source, with the panel of every input that any factor needs. */
async function readInputs(
  { optional, formulas, modules }: Factors,
  path: string,
  { dtype, notify }: ComputeOptions,
): Promise<[Output[], Panel]> {
  const needs = optional.length > 0 ? inferInputs(buildGraph(optional)) : [];
  const ofFormulas = formulas.outputs.length > 0 ? buildGraph(formulas.outputs).inputs : [];
  const ofModules = [...new Set(modules.flatMap(({ inputs }) => inputs))];
  const columns = [...new Set([...ofModules, ...ofFormulas, ...needs.flat()])];
  const isWide = dtype === 'float64' || modules.some((module) => module.dtype === 'float64');
  const panel = await readPanel(path, { dtype: isWide ? 'float64' : 'float32', columns, notify });

  const absentOf = (inputs: readonly string[]): string[] => inputs.filter((name) => !panel.columns.has(name));
  const refuse = (problem: string, cure = 'Add the columns, or say what they stand for with --define.'): FactorcError =>
    new FactorcError('MISSING_INPUT', `${problem}\n${path} has ${panel.available.join(', ')}. ${cure}`);
  if (absentOf(ofModules).length > 0)
    throw refuse(`The library needs ${absentOf(ofModules).join(', ')}.`, 'Add the columns.');
  if (absentOf(ofFormulas).length > 0)
    throw refuse(formulas.describeAbsent(absentOf(ofFormulas), panel.available, 'unknown').join('\n'));

  const lacking = new Map(
    optional
      .map((output, index) => [output, absentOf(needs[index])] as const)
      .filter(([, absent]) => absent.length > 0),
  );
  const runnable = [...optional.filter((output) => !lacking.has(output)), ...formulas.outputs];
  if (runnable.length + modules.length === 0) throw refuse(`No factor has its inputs:\n${describeSkipped(lacking)}`);
  if (lacking.size > 0) {
    notify(
      `Skipping ${lacking.size} of ${optional.length} factors whose inputs the data lacks (--define can supply them):\n${describeSkipped(lacking)}`,
    );
  }
  return [runnable, panel];
}

/** Reads what the factors need from `path`, and computes them over every row. */
export async function computeFactors(factors: Factors, path: string, options: ComputeOptions): Promise<Panel> {
  const { threads, engine, progress, dtype, isa, optReduce } = options;
  checkOutputNames(factors);
  progress('Reading');
  const [runnable, panel] = await readInputs(factors, path, options);

  progress('Compiling');
  const graph = runnable.length > 0 ? buildGraph(runnable) : undefined;
  const compiled = graph
    ? [await makeModule(graph, resolveOptions('run', graph, { dtype, isa, optReduce }), engine, panel.present.length)]
    : [];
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
