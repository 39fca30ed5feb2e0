import { type Graph, rewrite } from '../graph/graph.js';
import type { Node, NodeId } from '../graph/node.js';
import type { NodeList } from '../graph/node-list.js';
import { operatorNamed } from '../graph/operator.js';

const RANKS = new Set(['Rank', 'GroupRank']);
/** Over the positive numbers. */
const RISING = new Set(['Abs', 'Sqrt', 'Log']);

function squared({ op, operands: [x, y] }: Node): NodeId | undefined {
  return op.name === 'Mul' && x === y ? x : undefined;
}

/**
 * If `node` is a function of a rank that keeps (1) or reverses (-1) the order and ties of ranks, that rank and the
 * direction. Two ranks differ by a millionth or more, which survives a rounding or two to float32 at these sizes.
 */
function asMonotone(node: Node, { nodes }: NodeList): [rank: NodeId, direction: number] | undefined {
  const root = squared(node);
  const fourthRoot = root === undefined ? undefined : squared(nodes[root]);
  const base = fourthRoot ?? root;
  if (base !== undefined && nodes[base].op.name === 'Rank') return [base, 1];
  const position = node.operands.findIndex((id) => nodes[id].op.name === 'Rank');
  if (position < 0) return undefined;
  const rank = node.operands[position];
  if (node.op.name === 'Neg') return [rank, -1];
  if (RISING.has(node.op.name)) return [rank, 1];
  const other = node.operands.length === 2 ? nodes[node.operands[1 - position]] : undefined;
  if (other?.op.name !== 'Constant') return undefined;
  const value = other.attributes.value as number;
  const size = Math.abs(value);
  if (node.op.name === 'Add' && size <= 1) return [rank, 1];
  if (node.op.name === 'Sub' && size <= 1) return [rank, position === 0 ? 1 : -1];
  if (!(size >= 1e-6 && size <= 1e6)) return undefined;
  if (node.op.name === 'Mul' || (node.op.name === 'Div' && position === 0)) return [rank, Math.sign(value)];
  return undefined;
}

/** A rank sees only order, so the rank of a rank, scaled or shifted or not, is the rank of what was ranked first. */
export function removeRedundantRanks(graph: Graph): Graph {
  if (!graph.nodes.some(({ op }) => RANKS.has(op.name))) return graph;
  return rewrite(graph, (node, list) => {
    if (!RANKS.has(node.op.name)) return list.add(node);
    const [operand, ...group] = node.operands;
    const found = list.nodes[operand].op.name === 'Rank' ? [operand, 1] : asMonotone(list.nodes[operand], list);
    if (!found) return list.add(node);
    const [rank, direction] = found;
    let [source] = list.nodes[rank].operands;
    if (direction < 0) source = list.add({ op: operatorNamed('Neg'), operands: [source], attributes: {} });
    return list.add({ ...node, operands: [source, ...group] });
  });
}
