import { fingerprint, hashNodes } from '../graph/fingerprint.js';
import { Graph, type GraphOutput, rewrite } from '../graph/graph.js';
import type { NodeId } from '../graph/node.js';
import { declareOperator } from '../graph/operator.js';
import { reachOf } from './infer-lookback.js';

/** The fields are those of StreamSpec in native/abi.hpp. */
export interface StreamPlan {
  readonly fingerprint: string;
  readonly inputDepths: readonly number[];
  readonly recursiveDepths: readonly number[];
  readonly depth: number;
}

/** Its operand, or while a snapshot is replayed, the values recorded for recursive operator number `value`. */
const recorded = declareOperator({ kind: 'recorded', name: 'Recorded' });

/** For each node, how many of its latest rows later rows depend on. A recursive operator's state stands for its past. */
function inferDepths({ nodes }: Graph): number[] {
  const depths = new Array<number>(nodes.length).fill(0);
  for (let id = nodes.length - 1; id >= 0; id--) {
    const needed = nodes[id].op.kind === 'recursive' ? 0 : depths[id] + reachOf(nodes[id]);
    for (const operand of nodes[id].operands) depths[operand] = Math.max(depths[operand], needed);
  }
  return depths;
}

/**
 * Prepares a graph for snapshots: each recursive operator can be replayed, and is an extra output. This comes before
 * the optimizer, which then cannot remove what a snapshot must hold.
 */
export function recordRecursives(written: Graph): { graph: Graph; stream: StreamPlan } {
  const hashes = hashNodes(written.nodes);
  const depths = inferDepths(written);
  const ids = [...written.nodes.keys()];
  // An Accumulator's operands can be listed in more than one way, so two nodes may have one hash.
  const depthOf = new Map<string, number>();
  for (const id of ids.filter((id) => written.nodes[id].op.kind === 'recursive')) {
    depthOf.set(hashes[id], Math.max(depths[id], depthOf.get(hashes[id]) ?? 0));
  }
  const order = [...depthOf.keys()].sort();
  const numberOf = new Map(order.map((hash, index) => [hash, index]));

  const extra: GraphOutput[] = [];
  const { nodes, results } = rewrite(written, (node, list, id): NodeId => {
    const value = numberOf.get(hashes[id]);
    if (value === undefined) return list.add(node);
    extra[value] ??= {
      name: `recursive ${value}`,
      node: list.add({ op: recorded, operands: [list.add(node)], attributes: { value } }),
    };
    return extra[value].node;
  });
  return {
    graph: new Graph(nodes, [...results, ...extra]),
    stream: {
      fingerprint: fingerprint(written, hashes),
      inputDepths: ids.filter((id) => written.nodes[id].op.name === 'Input').map((id) => depths[id]),
      recursiveDepths: order.map((hash) => depthOf.get(hash) as number),
      depth: depths.reduce((most, depth) => Math.max(most, depth), 0),
    },
  };
}
