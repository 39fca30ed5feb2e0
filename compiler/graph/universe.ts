import { invalidArgument } from '../../runtime/arguments.js';
import { Graph, rewrite } from './graph.js';
import { checkName } from './limits.js';
import type { NodeId } from './node.js';
import { NodeList } from './node-list.js';
import { operatorNamed } from './operator.js';

/** The input that says who is a member, unless another is named. */
export const UNIVERSE = 'universe';

/**
 * The same factors within a changing set of stocks. The graph gains an input that is 1 where a stock is a member and 0
 * where it is not. Windows still see a stock's earlier rows; cross-sections and outputs hold only members.
 */
export function withUniverse(graph: Graph, input: string = UNIVERSE): Graph {
  if (!(graph instanceof Graph))
    throw invalidArgument('The first argument of withUniverse', 'a graph from Builder.build()', graph);
  const name = checkName("An input's name", input);
  // Snapshots know an adjusted graph by what it was before.
  if (graph.unadjusted) return graph.unadjusted.adjust(withUniverse(graph.unadjusted.graph, name));
  const ofMembers = (list: NodeList, id: NodeId): NodeId => {
    const { op, attributes } = list.nodes[id];
    // A built-in cross-section is missing wherever its operand is.
    if (op.kind === 'cross' && !attributes.source) return id;
    const member = list.add({ op: operatorNamed('Input'), operands: [], attributes: { name } });
    const missing = list.add({ op: operatorNamed('Constant'), operands: [], attributes: { value: Number.NaN } });
    return list.add({ op: operatorNamed('Select'), operands: [member, id, missing], attributes: {} });
  };
  const inner = rewrite(graph, (node, list) =>
    list.add(node.op.kind === 'cross' ? { ...node, operands: node.operands.map((id) => ofMembers(list, id)) } : node),
  );
  const list = new NodeList();
  for (const node of inner.nodes) list.add(node);
  return new Graph(
    list.nodes,
    inner.results.map((result) => ({ ...result, node: ofMembers(list, result.node) })),
  );
}
