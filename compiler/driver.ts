import { bestIsa } from '../runtime/addon.js';
import { buildAddon, findAddon } from '../runtime/build/addon.js';
import { buildLibrary } from '../runtime/build/library.js';
import { FactorcError } from '../runtime/errors.js';
import { Library } from '../runtime/library.js';
import type { Module } from '../runtime/module.js';
import { type Dtype, ISAS, type Isa } from '../runtime/types.js';
import { renderSources } from './codegen/index.js';
import type { Graph } from './graph/graph.js';
import { type CompileOptions, resolveOptions } from './options.js';
import { makePlan } from './plan.js';

/**
 * A graph's C++, as text by file name, for build scripts. The names are `module.cpp` and one `stages.<isa>.cpp` for each
 * instruction set, whatever the graph.
 */
export function generate(graph: Graph, options: CompileOptions = {}): Record<string, string> {
  const settings = resolveOptions('generate', graph, options);
  return renderSources(makePlan(graph, settings), settings.name, settings.isa ? [settings.isa] : ISAS, false);
}

async function chooseIsa(wanted: Isa | undefined): Promise<Isa> {
  // Left to its first use, the addon's build would block the event loop.
  if (!findAddon()) await buildAddon();
  const best = bestIsa();
  if (wanted && ISAS.indexOf(wanted) < ISAS.indexOf(best)) {
    const message = `This CPU cannot run ${wanted} code; the best that it offers is ${best}. Leave out the isa option.`;
    throw new FactorcError('UNSUPPORTED_CPU', message);
  }
  return wanted ?? best;
}

/** Optimizes a graph, builds it to native code with CMake and loads it. Builds are cached in the user's cache folder. */
export async function compile<D extends Dtype = 'float32'>(
  graph: Graph,
  options: CompileOptions<D> = {},
): Promise<Module<D>> {
  const settings = resolveOptions('compile', graph, options);
  const plan = makePlan(graph, settings);
  const sources = renderSources(plan, settings.name, [await chooseIsa(settings.isa)], true);
  const library = Library.load(await buildLibrary(sources));
  try {
    return library.getModule(settings.name);
  } finally {
    library.dispose();
  }
}
