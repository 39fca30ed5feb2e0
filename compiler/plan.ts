import type { Dtype } from '../runtime/types.js';
import type { Graph } from './graph/graph.js';
import { assignBuffers, type Column } from './passes/assign-buffers.js';
import { chooseWindowAlgorithms } from './passes/choose-window-algorithms.js';
import { type FusedStage, fuse, type Source, sourcesOf } from './passes/fuse.js';
import { inferLookback } from './passes/infer-lookback.js';
import { partition } from './passes/partition.js';
import type { Pass, PassOptions } from './passes/pass.js';
import { removeDeadCode } from './passes/remove-dead-code.js';
import { removeRedundantRanks } from './passes/remove-redundant-ranks.js';
import { shareSubexpressions } from './passes/share-subexpressions.js';
import { simplify } from './passes/simplify.js';

/** All that a back end needs to know. */
export interface Plan {
  readonly dtype: Dtype;
  /** These two describe the graph as the user wrote it, so they do not change with the optimizer. */
  readonly inputs: readonly string[];
  readonly lookbacks: readonly number[];
  /** The optimized graph, to which the rest refers. */
  readonly graph: Graph;
  readonly sources: readonly Source[];
  readonly stages: readonly FusedStage[];
  readonly columns: readonly Column[];
}

/**
 * Simplifying exposes ranks of ranks. Sharing follows both, since they are what makes equal nodes appear, and all
 * three leave dead nodes behind.
 */
const PASSES: readonly (readonly [name: string, pass: Pass])[] = [
  ['simplify', simplify],
  ['remove redundant ranks', removeRedundantRanks],
  ['share subexpressions', shareSubexpressions],
  ['remove dead code', removeDeadCode],
  ['reduce-opt', chooseWindowAlgorithms],
];

export function makePlan(written: Graph, options: PassOptions, observe?: (pass: string, graph: Graph) => void): Plan {
  let graph = written;
  for (const [name, pass] of PASSES) {
    graph = pass(graph, options);
    observe?.(name, graph);
  }
  const stages = fuse(graph, partition(graph));
  return {
    dtype: options.dtype,
    inputs: written.inputs,
    lookbacks: inferLookback(written),
    graph,
    sources: sourcesOf(graph.nodes),
    stages,
    columns: assignBuffers(graph, stages),
  };
}
