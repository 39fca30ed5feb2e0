import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { factorSet, SET_NAMES, setNameIn } from '../compiler/factors/sets.js';
import { DIALECTS, type DialectName } from '../compiler/formula/dialect.js';
import { FactorList } from '../compiler/formula/factor-list.js';
import { buildGraph } from '../compiler/graph/builder.js';
import type { Graph } from '../compiler/graph/graph.js';
import { definedScoreOf, type Model } from '../compiler/model/model.js';
import { readTextFile } from '../formats/text-file.js';
import { ADJUSTMENTS } from '../market/spec.js';
import { specAmong, withSpecOptions } from '../market/spec-options.js';
import { chosenBeforeIn } from '../research/mine/chosen-before.js';
import type { Factors } from '../run/compute.js';
import { describeModel, readModelFile } from '../run/model-file.js';
import { FactorcError } from '../runtime/errors.js';
import { Library } from '../runtime/library.js';
import type { Module } from '../runtime/module.js';
import type { DataFlags } from './data-flags.js';
import { repeated } from './options.js';
import { notify, report } from './terminal.js';
import { checkingUsage, UsageError } from './usage-error.js';

const MOST_REPORTED = 10;

export interface FactorFlags {
  readonly set?: readonly string[];
  readonly formula?: readonly string[];
  readonly factors?: readonly string[];
  readonly modelFile?: readonly string[];
  readonly define?: readonly string[];
  readonly dialect?: DialectName;
  readonly library?: readonly string[];
}

export function withFactorFlags(command: Command): Command {
  return command
    .option('--set <name[:factor,…]>', `built-in factors: ${SET_NAMES.join(', ')} (repeatable)`, repeated)
    .option('-f, --formula <[name =] formula>', 'a factor (repeatable)', repeated)
    .option('--factors <file>', 'a file with a factor on each line (repeatable)', repeated)
    .option('--model-file <file.json>', 'the score of a model that fit has saved (repeatable)', repeated)
    .option('--define <name = formula>', 'what an input stands for (repeatable)', repeated)
    .addOption(
      new Option(
        '--dialect <dialect>',
        'of the formulas (default: qlib with a $field, brain with a function of its own, else worldquant)',
      ).choices(DIALECTS),
    );
}

export function withLibraryFlag(command: Command): Command {
  return command.option('--library <file[:module]>', 'a built factor library (repeatable)', repeated);
}

export function splitLibraryFlag(selection: string): { path: string; module?: string } {
  const colon = existsSync(selection) ? -1 : selection.lastIndexOf(':');
  return colon < 0 ? { path: selection } : { path: selection.slice(0, colon), module: selection.slice(colon + 1) };
}

function loadModules(selection: string): Module[] {
  const { path, module } = splitLibraryFlag(selection);
  const library = Library.load(path);
  return (module === undefined ? library.modules : [module]).map((name) => library.getModule(name));
}

/** The formulas' errors and warnings are left in their list. Files come before flags, so a flag can use a file's names. */
export function readFactors(
  { set = [], formula = [], factors = [], define = [], library = [], modelFile = [], dialect }: FactorFlags,
  mayBeNone = false,
): Factors {
  if (!mayBeNone && set.length + formula.length + factors.length + library.length + modelFile.length === 0) {
    throw new UsageError("No factors were given. Add, for example, --set alpha101 or -f 'Mean($close, 5)'.");
  }
  const formulas = new FactorList(dialect);
  for (const text of define) formulas.define('--define', text);
  const models = modelFile.map(readModelFile);
  for (const [index, model] of models.entries())
    formulas.addMade(
      modelFile[index],
      models.length === 1 ? 'score' : `score${index + 1}`,
      describeModel(model),
      definedScoreOf(model, formulas.inputs),
    );
  const texts = factors.map((path) => readTextFile(path));
  for (const [index, text] of texts.entries()) formulas.add(factors[index], text);
  for (const text of formula) formulas.add('-f', text);
  return {
    optional: checkingUsage(() => set.flatMap((selection) => factorSet(selection, formulas.inputs))),
    formulas,
    models,
    chosenBefore: texts.flatMap(chosenBeforeIn),
    modules: library.flatMap(loadModules),
  };
}

export function firstFew(messages: readonly string[]): string[] {
  const more = messages.length - MOST_REPORTED;
  return [
    ...messages.slice(0, MOST_REPORTED),
    ...(more > 0 ? [`There are ${more} more; "factorc check" lists all.`] : []),
  ];
}

export function refuseIfEmpty({ optional, formulas, modules }: Factors): void {
  if (optional.length + formulas.outputs.length + modules.length > 0) return;
  throw new FactorcError('INVALID_FORMULA', 'There is no factor to compute. Names that start with "_" are not output.');
}

/** A model of version 1 has no spec. Its factors saw the file's prices, unless it says otherwise. */
const adjustmentOf = ({ market, options }: Model): string => market?.adjustment?.mode ?? options?.adjust ?? 'returns';

function indicesOf(models: readonly Model[]): DataFlags['indices'] {
  const stated = models.map(({ market }) => market?.indices ?? []);
  if (stated.length > 0 && stated.every((each) => each === 'none')) return 'none';
  const named = stated.filter((each) => each !== 'none').flat();
  return named.length > 0 ? named : undefined;
}

/** Models that stand alone see prices and indices as their fit did, unless a flag or a market spec says otherwise. */
export function withModelMarket<F extends FactorFlags & DataFlags & { rules?: string }>(
  flags: F,
  { models = [] }: Factors,
): F {
  const others = [flags.set, flags.formula, flags.factors, flags.library].some(Boolean);
  if (others || specAmong(flags.data ?? flags.warmUp)) return flags;
  const [mode, other] = new Set(models.map(adjustmentOf).map((each) => (each === 'none' ? 'returns' : each)));
  const adjust = ADJUSTMENTS.find((each) => each === mode);
  const isUsual = adjust === (flags.rules === 'qlib' ? 'returns' : 'windows');
  return {
    ...flags,
    adjust: flags.adjust ?? (other || isUsual ? undefined : adjust),
    indices: flags.indices ?? indicesOf(models),
  };
}

function warnOfOtherOptions({ options = {} }: Model, flags: object): void {
  const isGiven = (name: string, value: string): boolean =>
    value === '' ? Reflect.get(flags, name) !== undefined : String(Reflect.get(flags, name)) === value;
  const lacked = Object.entries(options).flatMap(([name, value]) =>
    isGiven(name, value) ? [] : `--${name} ${value}`.trim(),
  );
  if (lacked.length > 0)
    notify(`The model was fitted with ${lacked.join(' and ')}, and may give other scores without.`);
}

function checked(factors: Factors, flags: FactorFlags & DataFlags): Factors {
  const { errors, warnings } = factors.formulas;
  if (errors.length > 0)
    throw new FactorcError(errors[0].code, firstFew(errors.map(({ message }) => message)).join('\n'));
  for (const warning of firstFew(warnings)) report(warning);
  for (const model of factors.models ?? [])
    warnOfOtherOptions(model, withSpecOptions(flags.data, withModelMarket(flags, factors)));
  return factors;
}

export function chosenFactors(flags: FactorFlags): Factors {
  const factors = checked(readFactors(flags), flags);
  refuseIfEmpty(factors);
  return factors;
}

/** A search or a policy may have none. */
export const optionalFactors = (flags: FactorFlags): Factors => checked(readFactors(flags, true), flags);

export const graphOf = ({ optional, formulas }: Factors): Graph =>
  checkingUsage(() => buildGraph([...optional, ...formulas.outputs]));

export const chosenGraph = (flags: FactorFlags): Graph => graphOf(chosenFactors(flags));

/** What to call a module or library of these factors. */
export function defaultName({ set = [], formula, factors, modelFile }: FactorFlags): string {
  return set.length === 1 && !formula && !factors && !modelFile ? setNameIn(set[0]) : 'factors';
}
