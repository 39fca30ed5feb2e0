import type { Graph } from '../graph/graph.js';
import type { Node, NodeId } from '../graph/node.js';
import { formLoops, isRowWise } from './form-loops.js';
import type { Stage } from './partition.js';

/** A lag is never computed: its users read its operand further back. */
export interface Source {
  readonly node: NodeId;
  readonly lag: number;
}

export type Step =
  /** One pass over the rows, in which values go from node to node in registers. */
  | { readonly kind: 'loop'; readonly nodes: readonly NodeId[] }
  /** A node with a loop of its own, or the quantiles of one sorted window. */
  | { readonly kind: 'kernel'; readonly nodes: readonly NodeId[] }
  | { readonly kind: 'store'; readonly output: number };

export interface FusedStage {
  readonly steps: readonly Step[];
  readonly cross: readonly NodeId[];
}

export function sourcesOf(nodes: readonly Node[]): Source[] {
  const sources: Source[] = [];
  for (const [id, { op, operands, attributes }] of nodes.entries()) {
    const below = op.kind === 'lag' ? sources[operands[0]] : undefined;
    sources.push(below ? { node: below.node, lag: below.lag + (attributes.lag as number) } : { node: id, lag: 0 });
  }
  return sources;
}

export function nodesOf(step: Step): readonly NodeId[] {
  return step.kind === 'store' ? [] : step.nodes;
}

/** Each output is stored right after the step that makes it, while it is in the cache. */
function withStores(steps: readonly Step[], outputs: readonly number[], nodeOf: (output: number) => NodeId): Step[] {
  const madeBy = new Map(steps.flatMap((step, index) => nodesOf(step).map((id) => [id, index + 1] as const)));
  const placed: Step[][] = [[], ...steps.map((step) => [step])];
  for (const output of outputs) placed[madeBy.get(nodeOf(output)) ?? 0].push({ kind: 'store', output });
  return placed.flat();
}

/** Turns each stage's time-series nodes into few loops. The interpreter has no loops of its own, so it gets `fusion` off. */
export function fuse({ nodes, results }: Graph, stages: readonly Stage[], fusion: boolean): FusedStage[] {
  const sources = sourcesOf(nodes);
  const stored = new Set(results.map(({ node }) => node));
  // A constant is a literal wherever it is used row-wise, and needs computing only for other users.
  const readAsColumn = new Set(stored);
  for (const node of nodes) if (!isRowWise(node)) for (const operand of node.operands) readAsColumn.add(operand);
  const isComputed = (id: NodeId): boolean =>
    nodes[id].op.kind !== 'lag' && (nodes[id].op.name !== 'Constant' || readAsColumn.has(id));

  return stages.map(({ timeSeries, outputs, cross }) => {
    const computed = timeSeries.filter(isComputed);
    const groups = fusion
      ? formLoops(nodes, computed, stored, (operand) => sources[operand].node)
      : computed.map((id) => ({ isLoop: false, nodes: [id] }));
    const steps = groups.map(({ isLoop, nodes }): Step => ({ kind: isLoop ? 'loop' : 'kernel', nodes }));
    return {
      steps: withStores(steps, outputs, (output) => sources[results[output].node].node),
      // The engine deals out neighbouring jobs of one kind together.
      cross: cross.toSorted((a, b) => nodes[a].op.name.localeCompare(nodes[b].op.name, 'en')),
    };
  });
}
