import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { factorSet, SET_NAMES } from '../compiler/factors/sets.js';
import { Builder } from '../compiler/graph/builder.js';
import type { Graph } from '../compiler/graph/graph.js';
import type { Factors } from '../panel/compute.js';
import { Library } from '../runtime/library.js';
import type { Module } from '../runtime/module.js';
import { repeated } from './options.js';
import { checkingUsage, UsageError } from './usage-error.js';

export interface FactorFlags {
  readonly set?: readonly string[];
  readonly library?: readonly string[];
}

export function withFactorFlags(command: Command): Command {
  return command.option('--set <name[:factor,…]>', `built-in factors: ${SET_NAMES.join(', ')} (repeatable)`, repeated);
}

export function withLibraryFlag(command: Command): Command {
  return command.option('--library <file[:module]>', 'a built factor library (repeatable)', repeated);
}

function loadModules(selection: string): Module[] {
  const colon = existsSync(selection) ? -1 : selection.lastIndexOf(':');
  const library = Library.load(colon < 0 ? selection : selection.slice(0, colon));
  return (colon < 0 ? library.modules : [selection.slice(colon + 1)]).map((name) => library.getModule(name));
}

export function chosenFactors({ set = [], library = [] }: FactorFlags): Factors {
  if (set.length + library.length === 0)
    throw new UsageError('No factors were given. Add, for example, --set alpha101.');
  return {
    optional: checkingUsage(() => set.flatMap((selection) => factorSet(selection).outputs)),
    modules: library.flatMap(loadModules),
  };
}

export function chosenGraph(flags: FactorFlags): Graph {
  const { optional } = chosenFactors(flags);
  return checkingUsage(() => new Builder().add(...optional).build());
}

/** What to call a module or library of these factors. */
export function defaultName({ set = [] }: FactorFlags): string {
  return set.length === 1 ? factorSet(set[0]).name : 'factors';
}
