import type { Node, NodeId } from '../graph/node.js';
import type { Column } from '../passes/assign-buffers.js';
import type { Plan } from '../plan.js';
import { renderStatistic, renderWindow } from './kernels.js';
import { cppNumber, indent } from './text.js';

/** The statements of node `id`'s step, given the C++ for its leaves, and the name of its result. */
function renderBody(
  id: NodeId,
  body: readonly Node[],
  leaves: Readonly<Record<string, string>>,
  captured: readonly string[],
): [string[], string] {
  const statements = body.map(({ op, operands, attributes }, index) => {
    const value =
      op.kind === 'elementwise'
        ? op.cpp(...operands.map((operand) => `x${id}_${operand}`))
        : (leaves[op.name] ?? captured[attributes.value as number]);
    return `const V x${id}_${index} = ${value};`;
  });
  return [statements, `x${id}_${body.length - 1}`];
}

function renderAccumulator(id: NodeId, body: readonly Node[], initial: string, captured: readonly string[]): string[] {
  const [statements, next] = renderBody(id, body, { Previous: `firstPresent(last${id}, ${initial})` }, captured);
  return [...statements, `const V x${id} = last${id} = firstPresent(${next}, last${id});`];
}

function renderFold(id: NodeId, node: Node, initial: string, rows: string, captured: readonly string[]): string[] {
  const { window, minPeriods, body = [] } = node.attributes;
  const leaves = { Previous: `fold${id}.result`, Element: 'element', Position: 'all<V>(position)' };
  const [statements, next] = renderBody(id, body, leaves, captured);
  return [
    `auto fold${id} = Folding<V>::from(${initial});`,
    `for (int position = 1; position <= ${window}; ++position) {`,
    ...indent([
      `const V element = (${rows})[position - ${window}];`,
      ...statements,
      `fold${id}.take(element, ${next});`,
    ]),
    '}',
    `const V x${id} = fold${id}.finish(${minPeriods});`,
  ];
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
    if (op.name === 'WindowedFold') {
      return renderFold(
        id,
        nodes[id],
        literal(attributes.value),
        rowOf(operands[0]).join(' + '),
        operands.map(currentOf),
      );
    }
    if (attributes.body)
      return renderAccumulator(id, attributes.body, literal(attributes.value), operands.map(currentOf));
    if (op.kind === 'elementwise') return [`const V x${id} = ${op.cpp(...operands.map(currentOf))};`];
    if (op.kind !== 'window') return [`const V x${id} = ${currentOf(id)};`];
    const [x, y = x] = operands.map((operand) => rowOf(operand).join(' + '));
    return [`const V x${id} = ${renderStatistic(nodes[id])}::direct<true>(${x}, ${y}, ${renderWindow(nodes[id])});`];
  };

  const body = loop.flatMap((id) => [...define(id), ...(columns.has(id) ? [`rows${id}[t] = x${id};`] : [])]);
  const written = loop.filter((id) => columns.has(id));
  const accumulators = loop.filter((id) => plan.states.has(id));
  const carried = written.filter((id) => columns.get(id)?.history);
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
