import { type Graph, rewrite } from '../graph/graph.js';

/** Drops the nodes that no output uses. */
export function removeDeadCode(graph: Graph): Graph {
  const live = new Uint8Array(graph.nodes.length);
  for (const { node } of graph.results) live[node] = 1;
  for (let id = graph.nodes.length - 1; id >= 0; id--) {
    if (live[id]) for (const operand of graph.nodes[id].operands) live[operand] = 1;
  }
  return live.includes(0) ? rewrite(graph, (node, list, id) => (live[id] ? list.add(node) : -1)) : graph;
}
