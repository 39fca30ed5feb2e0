import { type Graph, rewrite } from '../graph/graph.js';
import { operatorNamed } from '../graph/operator.js';

const MIRRORED: Readonly<Record<string, string>> = { GreaterThan: 'LessThan', GreaterEqual: 'LessEqual' };

/** Nodes of equal structure are always one. This gives `a + b` and `b + a`, or `a > b` and `b < a`, equal structure. */
export function shareSubexpressions(graph: Graph): Graph {
  return rewrite(graph, (node, list) => {
    const mirror = MIRRORED[node.op.name];
    if (mirror) return list.add({ ...node, op: operatorNamed(mirror), operands: node.operands.toReversed() });
    const swaps = node.op.kind === 'elementwise' && node.op.commutative && node.operands[0] > node.operands[1];
    return list.add(swaps ? { ...node, operands: node.operands.toReversed() } : node);
  });
}
