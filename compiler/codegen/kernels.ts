import type { Node, NodeId } from '../graph/node.js';
import type { Windowed } from '../graph/operator.js';
import type { Plan } from '../plan.js';
import { cppNumber } from './text.js';

function statisticOf(op: Windowed, gaps: boolean, precise: boolean | undefined): string {
  return `${op.kernel}<V, ${gaps ? 'kGaps' : 'kFull'}${precise && !op.onePrecision ? ' | kPrecise' : ''}>`;
}

function fewestRows(op: Windowed, minPeriods: number | undefined): number {
  return Math.max(minPeriods as number, op.fewestRows ?? 1);
}

/** A window node's statistic type and its Window value. */
export function renderWindow({ op, attributes }: Node): { statistic: string; window: string } {
  const { window, parameter, precise } = attributes;
  const minPeriods = fewestRows(op as Windowed, attributes.minPeriods);
  return {
    statistic: statisticOf(op as Windowed, minPeriods !== window, precise),
    window: `{${window}, ${minPeriods}${parameter === undefined ? '' : `, ${cppNumber(parameter)}`}}`,
  };
}

export function renderOperand(plan: Plan, id: NodeId): string {
  return `{v${plan.sources[id].node}, ${plan.sources[id].lag}}`;
}

/** The function and the Window value for a window or recursive node that has a loop of its own. */
export function renderKernel(node: Node): { kernel: string; window: string } {
  const { op, attributes } = node;
  if (op.kind === 'recursive' && op.expands) {
    const window = `{1, ${fewestRows(op.expands, attributes.minPeriods)}}`;
    return { kernel: `expand<${statisticOf(op.expands, true, true)}>`, window };
  }
  if (op.kind === 'recursive') {
    return { kernel: 'expMovingAverage<V>', window: `{1, 1, ${cppNumber(attributes.parameter as number)}}` };
  }
  const { statistic, window } = renderWindow(node);
  const kernels = {
    sorted: 'slideQuantile<V>',
    split: `slideSplit<${statistic}>`,
    direct: `slideDirect<${statistic}>`,
  };
  return { kernel: kernels[attributes.algorithm ?? 'direct'], window };
}

/** A node's StateSpec. */
export function renderState(plan: Plan, id: NodeId): string {
  const node = plan.graph.nodes[id];
  const { algorithm, window } = node.attributes;
  if (node.op.kind === 'recursive') return `recursiveState<V>(${node.op.fields(plan.dtype)})`;
  return algorithm === 'sorted' ? `quantileState(${window})` : `splitState<${renderWindow(node).statistic}>(${window})`;
}
