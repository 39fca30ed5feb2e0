import type { Graph } from '../graph/graph.js';
import type { Node } from '../graph/node.js';

/** How many earlier rows of its operands a node reads. */
export function reachOf({ attributes: { lag, window } }: Node): number {
  return lag ?? (window ?? 1) - 1;
}

/** For each output, how many earlier rows of the inputs it depends on; Infinity below a recursive operator. */
export function inferLookback(graph: Graph): number[] {
  const rows: number[] = [];
  for (const node of graph.nodes) {
    const below = Math.max(0, ...node.operands.map((id) => rows[id]));
    rows.push(node.op.kind === 'recursive' ? Infinity : below + reachOf(node));
  }
  return graph.results.map(({ node }) => rows[node]);
}
