import type { Dtype } from '../../runtime/types.js';
import type { Node, NodeId } from '../graph/node.js';
import type { Recursive, Windowed } from '../graph/operator.js';
import { statesIn } from '../ops/step.js';
import type { Plan } from '../plan.js';
import { cppComment, cppNumber } from './text.js';

/** The fields of a Window in native/kernels/kernel.hpp. */
export interface WindowValue {
  readonly length: number;
  readonly minPeriods: number;
  readonly parameter: number | undefined;
}

/** A recursive kernel reads one row at a time. */
export function windowOf({ op, attributes: { window = 1, minPeriods = 1, parameter } }: Node): WindowValue {
  const statistic = op.kind === 'recursive' ? op.expands : (op as Windowed);
  return { length: window, minPeriods: Math.max(minPeriods, statistic?.fewestRows ?? 1), parameter };
}

export function renderWindow(node: Node): string {
  const { length, minPeriods, parameter } = windowOf(node);
  return `{${length}, ${minPeriods}${parameter === undefined ? '' : `, ${cppNumber(parameter)}`}}`;
}

/** `mode` stands in for the one that the node asks for. */
export function renderStatistic(node: Node, mode?: string): string {
  const expands = node.op.kind === 'recursive' ? node.op.expands : undefined;
  const op = expands ?? (node.op as Windowed);
  const { length, minPeriods } = windowOf(node);
  const precise = (expands || node.attributes.precise) && !op.onePrecision;
  return `${op.kernel}<V, ${mode ?? (expands || minPeriods !== length ? 'kGaps' : 'kFull')}${precise ? ' | kPrecise' : ''}>`;
}

/** The function for a window or recursive node that has a loop of its own. The interpreter knows it by this text too. */
export function renderKernel(node: Node): string {
  const { op, attributes } = node;
  if (op.kind === 'recursive') {
    return op.expands ? `expand<${renderStatistic(node)}${op.timed ? ', true' : ''}>` : 'expMovingAverage<V>';
  }
  if (attributes.algorithm === 'sorted') return 'slideQuantile<V>';
  if ((op as Windowed).kernel === 'TimeRank') return `slideRank<${renderStatistic(node)}>`;
  return `${attributes.algorithm === 'split' ? 'slideSplit' : 'slideDirect'}<${renderStatistic(node)}>`;
}

/** How many numbers a recursive node's state has for each stock. */
export function fieldsOf(node: Node, dtype: Dtype): number {
  return (node.op as Recursive).fields(dtype, node.attributes.body ? statesIn(node).length : 0);
}

/** The StateSpec of a node that has one. */
export function renderState(node: Node, dtype: Dtype, length = String(node.attributes.window)): string {
  if (node.op.kind === 'recursive') return `recursiveState<V>(${fieldsOf(node, dtype)})`;
  return node.attributes.algorithm === 'sorted'
    ? `quantileState(${length})`
    : `splitState<${renderStatistic(node)}>(${length})`;
}

export function renderOperand(plan: Plan, id: NodeId): string {
  return `{v${plan.sources[id].node}, ${plan.sources[id].lag}}`;
}

export function renderKernelCall(plan: Plan, results: readonly NodeId[]): string {
  const [id] = results;
  const node = plan.graph.nodes[id];
  const [x, y = x] = node.operands.map((operand) => renderOperand(plan, operand));
  const state = plan.states.has(id) ? `, ${plan.states.get(id)}` : '';
  if (results.length > 1) {
    const levels = results.map((each) => cppNumber(plan.graph.nodes[each].attributes.parameter as number));
    return `runQuantiles<V, ${results.length}>(tile, {${results.map((each) => `v${each}`).join(', ')}}, {${levels.join(', ')}}, ${x}, ${renderWindow(node)}${state});`;
  }
  return `run<V>(tile, ${renderKernel(node)}, v${id}, ${x}, ${y}, ${renderWindow(node)}${state});`;
}

export function renderStore(plan: Plan, output: number): string {
  const { name, node } = plan.graph.results[output];
  return `storeOutput<V>(tile, ${output}, ${renderOperand(plan, node)});  // ${cppComment(name)}`;
}
