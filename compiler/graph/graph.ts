import type { Node, NodeId } from './node.js';
import { NodeList } from './node-list.js';
import { formatNodes, formatReference } from './print.js';

export interface GraphOutput {
  readonly name: string;
  readonly node: NodeId;
}

/** @internal What an adjusted graph was made from. */
export interface Unadjusted {
  readonly graph: Graph;
  /** For each of its recursive operators, the node that took its place. */
  readonly recursives: ReadonlyMap<NodeId, NodeId>;
  /** Adjusts another graph by the same degrees. */
  readonly adjust: (graph: Graph) => Graph;
}

/** Named outputs and all that they are computed from. `Builder.build` makes one; `String(graph)` prints it. */
export class Graph {
  /** @internal */
  readonly nodes: readonly Node[];
  /** @internal */
  readonly results: readonly GraphOutput[];
  /** @internal */
  readonly unadjusted: Unadjusted | undefined;

  /** @internal */
  constructor(nodes: readonly Node[], results: readonly GraphOutput[], unadjusted?: Unadjusted) {
    this.unadjusted = unadjusted;
    this.nodes = nodes;
    this.results = results;
  }

  /** The names of the inputs, in order of first use. */
  get inputs(): string[] {
    return this.nodes.filter(({ op }) => op.name === 'Input').map(({ attributes }) => attributes.name as string);
  }

  /** The names of the outputs, in the order added. */
  get outputs(): string[] {
    return this.results.map(({ name }) => name);
  }

  /** One node a line. */
  toString(): string {
    const outputs = this.results.map(
      ({ name, node }) => `Output(${formatReference(this.nodes, node)}, ${JSON.stringify(name)})`,
    );
    return [...formatNodes(this.nodes), ...outputs].join('\n');
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }
}

function withMovedOperands(node: Node, moved: readonly NodeId[]): Node {
  const { op, operands, attributes } = node;
  return operands.every((id) => moved[id] === id)
    ? node
    : { op, operands: operands.map((id) => moved[id]), attributes };
}

/** Builds a new graph node by node. `rule` gets each node with its operands already in `list`, and returns its stand-in. */
export function rewrite(graph: Graph, rule: (node: Node, list: NodeList, id: NodeId) => NodeId): Graph {
  const list = new NodeList(graph.nodes.length);
  const moved: NodeId[] = [];
  for (const node of graph.nodes) moved.push(rule(withMovedOperands(node, moved), list, moved.length));
  return new Graph(
    list.nodes,
    graph.results.map(({ name, node }) => ({ name, node: moved[node] })),
  );
}
