import type { Node, NodeId } from '../graph/node.js';
import type { Windowed } from '../graph/operator.js';
import type { Plan } from '../plan.js';
import { cppNumber } from './text.js';

function statisticOf(op: Windowed, gaps: boolean, precise: boolean | undefined): string {
  return `${op.kernel}<V, ${gaps ? 'kGaps' : 'kFull'}${precise ? ' | kPrecise' : ''}>`;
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
  readonly function: string;
  /** Those after the tile and the result, and before the state. */
  readonly arguments: readonly string[];
  /** Its StateSpec, if it has memory of its own. */
  readonly state?: string;
}

/** The call for a node that has a loop of its own. */
export function renderKernel(plan: Plan, id: NodeId): KernelCall {
  const node = plan.graph.nodes[id];
  const { op, attributes } = node;
  if (op.name === 'Input') {
    return { function: 'loadInput<V>', arguments: [String(plan.inputs.indexOf(attributes.name as string))] };
  }
  const [x, y = x] = node.operands.map((operand) => renderOperand(plan, operand));
  if (op.kind === 'recursive' && op.expands) {
    const statistic = statisticOf(op.expands, true, true);
    return {
      function: `expand<${statistic}>`,
      arguments: [x, String(fewestRows(op.expands, attributes.minPeriods))],
      state: `expandingState<${statistic}>()`,
    };
  }
  if (op.kind === 'recursive') {
    const span = cppNumber(attributes.parameter as number);
    return { function: 'expMovingAverage<V>', arguments: [x, span], state: 'movingAverageState<V>()' };
  }
  const { statistic, window } = renderWindow(node);
  switch (attributes.algorithm) {
    case 'sorted':
      return { function: 'slideQuantile<V>', arguments: [x, window], state: `quantileState(${attributes.window})` };
    case 'split':
      return {
        function: `slideSplit<${statistic}>`,
        arguments: [x, y, window],
        state: `SplitWindow<${statistic}>::state(${attributes.window})`,
      };
    default:
      return { function: `slideDirect<${statistic}>`, arguments: [x, y, window] };
  }
}
