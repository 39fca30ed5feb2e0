import type { Node, NodeId } from '../graph/node.js';
import type { Elementwise } from '../graph/operator.js';
import type { Column } from '../passes/assign-buffers.js';
import type { Plan } from '../plan.js';
import { renderWindow } from './kernels.js';
import { cppNumber, indent } from './text.js';

/** The statements of an Accumulator's step. They leave its result in `x{id}`. */
function renderAccumulator(id: NodeId, body: readonly Node[], initial: string, captured: readonly string[]): string[] {
  const steps = body.map(({ op, operands, attributes }, index) => {
    const value =
      op.name === 'Previous'
        ? `firstPresent(last${id}, ${initial})`
        : op.name === 'Argument'
          ? captured[attributes.value as number]
          : (op as Elementwise).cpp(...operands.map((operand) => `x${id}_${operand}`));
    return `const V x${id}_${index} = ${value};`;
  });
  return [...steps, `const V x${id} = last${id} = firstPresent(x${id}_${body.length - 1}, last${id});`];
}

/** A fused loop. Node n is `x{n}` in a register and `rows{n}` in memory. */
export function renderLoop(plan: Plan, loop: readonly NodeId[], columns: ReadonlyMap<NodeId, Column>): string[] {
  const { nodes } = plan.graph;
  const inLoop = new Set(loop);
  const read = new Set<NodeId>();
  const literal = (value: number | undefined): string => `all<V>(${cppNumber(value as number, plan.dtype)})`;
  const rowOf = (operand: NodeId): [rows: string, row: string] => {
    const { node, lag } = plan.sources[operand];
    if (!inLoop.has(node)) read.add(node);
    return [`rows${node}`, lag > 0 ? `t - ${lag}` : 't'];
  };
  const currentOf = (operand: NodeId): string => {
    if (nodes[operand].op.name === 'Constant') return literal(nodes[operand].attributes.value);
    return inLoop.has(operand) ? `x${operand}` : `${rowOf(operand).join('[')}]`;
  };
  const define = (id: NodeId): string[] => {
    const { op, operands, attributes } = nodes[id];
    if (attributes.body)
      return renderAccumulator(id, attributes.body, literal(attributes.value), operands.map(currentOf));
    if (op.kind === 'elementwise') return [`const V x${id} = ${op.cpp(...operands.map(currentOf))};`];
    if (op.kind !== 'window') return [`const V x${id} = ${currentOf(id)};`];
    const { statistic, window } = renderWindow(nodes[id]);
    const [x, y = x] = operands.map((operand) => rowOf(operand).join(' + '));
    return [`const V x${id} = ${statistic}::direct<true>(${x}, ${y}, ${window});`];
  };

  const body = loop.flatMap((id) => [...define(id), ...(columns.has(id) ? [`rows${id}[t] = x${id};`] : [])]);
  const written = loop.filter((id) => columns.has(id));
  const accumulators = loop.filter((id) => plan.states.has(id));
  const carried = written.filter((id) => columns.get(id)?.history && !columns.get(id)?.shared);
  return [
    ...carried.map((id) => `recallHistory<V>(tile, v${id});`),
    'for (int block = 0, rows = tile.rows; block < tile.blocks; ++block) {',
    ...indent([
      ...[...read].map((id) => `const V* rows${id} = column<V>(tile, v${id}, block);`),
      ...written.map((id) => `V* rows${id} = column<V>(tile, v${id}, block);`),
      ...accumulators.map((id) => `V last${id} = loadAccumulator<V>(tile, ${plan.states.get(id)}, block);`),
      'for (ptrdiff_t t = 0; t < rows; ++t) {',
      ...indent(body),
      '}',
      ...accumulators.map((id) => `saveAccumulator(tile, ${plan.states.get(id)}, block, last${id});`),
    ]),
    '}',
    ...carried.map((id) => `keepHistory<V>(tile, v${id});`),
  ];
}
