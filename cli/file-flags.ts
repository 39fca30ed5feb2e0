// Which flags name files that a command reads, and which name files that it writes.

import type { OptionValues } from 'commander';
import { checkNotAnInput } from '../formats/output/inputs.js';
import { marketPaths, pathsAmong } from '../market/paths.js';
import { checkingUsage } from './usage-error.js';

const INPUTS = ['factors', 'modelFile', 'benchmark', 'orders', 'policy', 'sheet', 'queue'];
const OUTPUTS = ['out', 'report', 'save', 'state', 'figures'];

export function inputsOf(flags: OptionValues): string[] {
  // A service's markets are keyed by their names.
  const markets: unknown[] = Array.isArray(flags.data) ? [flags.data] : Object.values(flags.data ?? {});
  // FILE:MODULE names a file too.
  const libraries = pathsAmong(flags.library).flatMap((path) => [path, path.replace(/:[^:]*$/, '')]);
  return [
    ...[...markets, flags.warmUp].flatMap((data) => marketPaths(data, flags)),
    ...pathsAmong(...INPUTS.map((name) => flags[name])),
    ...libraries,
    // A stream, which alone has this flag, reads its ticks from stdin.
    ...(flags.saveEvery === undefined ? [] : ['-']),
  ];
}

/** Refuses before any work is done. The files within an output's folder are checked as they are written. */
export function checkOutputs(flags: OptionValues, inputs: readonly string[]): void {
  const outputs = pathsAmong(...OUTPUTS.map((name) => flags[name]));
  // A shell may have opened stdout on a file.
  for (const output of [...outputs, '-']) checkingUsage(() => checkNotAnInput(output, inputs));
}
