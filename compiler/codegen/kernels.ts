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

export interface KernelCall {
  /** The function and its Window value. */
  readonly kernel: string;
  readonly window: string;
  /** Its StateSpec, if it has memory of its own. */
  readonly state?: string;
}

/** What to run for a window or recursive node that has a loop of its own. */
export function renderKernel(node: Node): KernelCall {
  const { op, attributes } = node;
  if (op.kind === 'recursive' && op.expands) {
    const statistic = statisticOf(op.expands, true, true);
    const window = `{1, ${fewestRows(op.expands, attributes.minPeriods)}}`;
    return { kernel: `expand<${statistic}>`, window, state: `expandingState<${statistic}>()` };
  }
  if (op.kind === 'recursive') {
    const window = `{1, 1, ${cppNumber(attributes.parameter as number)}}`;
    return { kernel: 'expMovingAverage<V>', window, state: 'movingAverageState<V>()' };
  }
  const { statistic, window } = renderWindow(node);
  switch (attributes.algorithm) {
    case 'sorted':
      return { kernel: 'slideQuantile<V>', window, state: `quantileState(${attributes.window})` };
    case 'split':
      return { kernel: `slideSplit<${statistic}>`, window, state: `splitState<${statistic}>(${attributes.window})` };
    default:
      return { kernel: `slideDirect<${statistic}>`, window };
  }
}
