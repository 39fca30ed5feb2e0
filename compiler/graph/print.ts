import { formatNumber, type Node, type NodeId } from './node.js';

/** A node as the DSL call that makes it. */
export function formatCall(node: Node, operands: readonly string[]): string {
  const { name, value, lag, window, minPeriods, parameter, body } = node.attributes;
  if (node.op.name === 'Input') return `Input(${JSON.stringify(name)})`;
  if (node.op.name === 'Constant') return formatNumber(value as number);
  if (body) return `Accumulator(${formatNumber(value as number)}, ${formatBody(body, operands)})`;
  const flat = node.op.name === 'WindowedCorrelation';
  const options = [
    ...(minPeriods !== undefined && minPeriods !== (window ?? 1) ? [`minPeriods: ${minPeriods}`] : []),
    ...(flat && parameter !== undefined ? [`flat: ${formatNumber(parameter)}`] : []),
  ];
  const numbers = [lag, window, flat ? undefined : parameter].filter((n) => n !== undefined).map(formatNumber);
  return `${node.op.name}(${[...operands, ...numbers, ...(options.length > 0 ? [`{ ${options.join(', ')} }`] : [])].join(', ')})`;
}

function formatBody(body: readonly Node[], captured: readonly string[]): string {
  const names: string[] = [];
  const steps: string[] = [];
  for (const node of body) {
    if (node.op.kind === 'leaf') {
      names.push(node.op.name === 'Previous' ? 'previous' : captured[node.attributes.value as number]);
    } else {
      const call = formatCall(
        node,
        node.operands.map((id) => names[id]),
      );
      names.push(`s${steps.length}`);
      steps.push(node === body.at(-1) ? call : `s${steps.length} = ${call}`);
    }
  }
  return `previous => ${steps.length > 1 ? `{ ${steps.join('; ')} }` : (steps[0] ?? names.at(-1))}`;
}

/** How a listing refers to a node. Constants are written in place. */
export function formatReference(nodes: readonly Node[], id: NodeId): string {
  return nodes[id].op.name === 'Constant' ? formatCall(nodes[id], []) : `v${id}`;
}

export function formatDefinition(nodes: readonly Node[], id: NodeId): string {
  const node = nodes[id];
  return `v${id} = ${formatCall(
    node,
    node.operands.map((operand) => formatReference(nodes, operand)),
  )}`;
}

/** One node a line. */
export function formatNodes(nodes: readonly Node[]): string[] {
  return nodes.flatMap(({ op, attributes: { algorithm, precise } }, id) => {
    if (op.name === 'Constant') return [];
    return [formatDefinition(nodes, id) + (algorithm ? `  // ${algorithm}${precise ? ', precise' : ''}` : '')];
  });
}

const LONGEST_NESTED = 2000;

/** The last node as one nested call, or as a listing where that would be too long to read. */
export function formatNested(nodes: readonly Node[]): string {
  const texts: string[] = [];
  for (const node of nodes) {
    texts.push(
      formatCall(
        node,
        node.operands.map((id) => texts[id]),
      ),
    );
    if (texts[texts.length - 1].length > LONGEST_NESTED) return formatNodes(nodes).join('\n');
  }
  return texts[texts.length - 1];
}
