import type { Graph } from '../graph/graph.js';
import type { Node } from '../graph/node.js';

/** How many earlier rows of its operands a node reads. */
export function reachOf({ attributes: { lag, window } }: Node): number {
  return lag ?? (window ?? 1) - 1;
}

/** For each output, how many earlier rows of the inputs it depends on. A recursive operator reads `recursiveReach`. */
export function inferLookback(graph: Graph, recursiveReach = Infinity): number[] {
  const rows: number[] = [];
  for (const node of graph.nodes) {
    const below = node.operands.reduce((most, id) => Math.max(most, rows[id]), 0);
    rows.push(below + (node.op.kind === 'recursive' ? recursiveReach : reachOf(node)));
  }
  return graph.results.map(({ node }) => rows[node]);
}
