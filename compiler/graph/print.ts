import { formatNumber, type Node, type NodeId } from './node.js';

/** A node as the DSL call that makes it. */
export function formatCall(node: Node, operands: readonly string[]): string {
  const { name, value, lag, window, minPeriods, parameter, body } = node.attributes;
  if (node.op.name === 'Input') return `Input(${JSON.stringify(name)})`;
  if (node.op.name === 'Constant') return formatNumber(value as number);
  if (name !== undefined) return `${name}(${operands.join(', ')})`;
  if (body && node.op.name === 'Recurrence') {
    const initials = body.flatMap(({ op, attributes }) =>
      op.name === 'State' ? formatNumber(attributes.value as number) : [],
    );
    return `Recurrence([${initials.join(', ')}], previous => ${formatBody(body, operands)})[${value}]`;
  }
  if (body && !window)
    return `Accumulator(${formatNumber(value as number)}, previous => ${formatBody(body, operands)})`;
  const step = body
    ? [formatNumber(value as number), `(previous, element, position) => ${formatBody(body, operands)}`]
    : [];
  const flat = node.op.name === 'WindowedCorrelation';
  const options = [
    ...(minPeriods !== undefined && minPeriods !== (window ?? 1) ? [`minPeriods: ${minPeriods}`] : []),
    ...(flat && parameter !== undefined ? [`flat: ${formatNumber(parameter)}`] : []),
  ];
  const numbers = [lag, window, flat ? undefined : parameter].filter((n) => n !== undefined).map(formatNumber);
  const tail = [...numbers, ...step, ...(options.length > 0 ? [`{ ${options.join(', ')} }`] : [])];
  return `${node.op.name}(${[...operands.slice(0, body ? 1 : undefined), ...tail].join(', ')})`;
}

function formatBody(body: readonly Node[], captured: readonly string[]): string {
  const names: string[] = [];
  const steps: string[] = [];
  for (const node of body) {
    if (node.op.name === 'States') {
      steps.push(
        `[${node.operands
          .slice(node.operands.length / 2)
          .map((id) => names[id])
          .join(', ')}]`,
      );
    } else if (node.op.name === 'State') {
      names.push(`previous[${node.attributes.parameter}]`);
    } else if (node.op.kind === 'leaf') {
      names.push(node.op.name === 'Argument' ? captured[node.attributes.value as number] : node.op.name.toLowerCase());
    } else {
      const call = formatCall(
        node,
        node.operands.map((id) => names[id]),
      );
      names.push(`s${steps.length}`);
      steps.push(node === body.at(-1) ? call : `s${steps.length} = ${call}`);
    }
  }
  return steps.length > 1 ? `{ ${steps.join('; ')} }` : (steps[0] ?? names[names.length - 1]);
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
