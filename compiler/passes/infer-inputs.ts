import type { Graph } from '../graph/graph.js';

/** For each output, the inputs that it reads, in the graph's order. */
export function inferInputs(graph: Graph): string[][] {
  const bits: bigint[] = [];
  let count = 0n;
  for (const { op, operands } of graph.nodes) {
    bits.push(op.name === 'Input' ? 1n << count++ : operands.reduce((all, id) => all | bits[id], 0n));
  }
  const { inputs } = graph;
  return graph.results.map(({ node }) =>
    [...bits[node].toString(2)].reverse().flatMap((bit, index) => (bit === '1' ? [inputs[index]] : [])),
  );
}
