import { digest } from '../../runtime/build/digest.js';
import type { Isa } from '../../runtime/types.js';
import type { Plan } from '../plan.js';
import { renderModuleFile } from './module-file.js';
import { partsOf, renderStages } from './stages.js';
import { renderVariantFiles } from './variant-files.js';

/** Each file parses the kernels again, which takes about as long as compiling a few hundred lines. */
const LINES_PER_FILE = 1500;
const MOST_FILES = 16;

/** A module's C++, which a library lists under each of the names. With `split`, a large one is cut into more files so that it builds in parallel. */
export function renderSources(
  plan: Plan,
  names: readonly string[],
  isas: readonly Isa[],
  split: boolean,
): Record<string, string> {
  const code = renderStages(plan);
  // Modules that are linked into one library differ in name.
  const scope = `module_${digest(names[0]).slice(0, 12)}`;
  const lines = partsOf(code).reduce((sum, part) => sum + part.lines.length, 0);
  const files = split ? Math.min(MOST_FILES, 2 ** Math.ceil(Math.log2(Math.ceil(lines / LINES_PER_FILE)))) : 1;
  return Object.fromEntries([
    ['module.cpp', renderModuleFile(plan, names, isas, scope)],
    ...isas.flatMap((isa) => renderVariantFiles(plan, code, isa, scope, files)),
  ]);
}
