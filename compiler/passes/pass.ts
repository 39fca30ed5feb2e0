import type { Dtype } from '../../runtime/types.js';
import type { Graph } from '../graph/graph.js';

export interface PassOptions {
  readonly dtype: Dtype;
  readonly optReduce: boolean;
}

/**
 * A pure function from graph to graph. What it makes of a node may depend on that node's own operands alone, so that a
 * factor has the same bits beside any others.
 */
export type Pass = (graph: Graph, options: PassOptions) => Graph;
