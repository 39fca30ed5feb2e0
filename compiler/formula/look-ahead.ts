// Labels alone may read the future. The engine cannot, so a label is computed late and then moved back.
import { Expr } from '../graph/expr.js';
import { type Graph, rewrite } from '../graph/graph.js';
import type { NodeId } from '../graph/node.js';
import { operatorNamed } from '../graph/operator.js';
import { Sub } from '../ops/index.js';
import { checkRows } from '../ops/window-arguments.js';
import type { Dialect, FormulaFunction } from './dialect.js';

/** The dialect in which a lag may be negative. */
export function lookingAhead(dialect: Dialect): Dialect {
  const functions = [...dialect.functions].map(([name, plain]): [string, FormulaFunction] => {
    if (!/^(ref|backref|(ts_)?(delay|delta))$/i.test(name)) return [name, plain];
    const build: FormulaFunction['build'] = (call) => {
      const rows = call.has(1) && !call.isText(1) ? call.number(1) : 0;
      if (!(rows < 0)) return plain.build(call);
      const later = new Expr(operatorNamed('BackRef'), [call.series(0)], { lag: -checkRows(name, 'lead', -rows, 1) });
      return /delta/i.test(name) ? Sub(call.series(0), later) : later;
    };
    return [name, { ...plain, build }];
  });
  return { ...dialect, functions: new Map(functions) };
}

/** A graph with no negative lag, and for each output the number of rows by which it is now late. */
export function delayToThePresent(graph: Graph): { graph: Graph; leads: number[] } {
  const leads: number[] = [];
  const delayed = rewrite(graph, (node, list, id) => {
    const below = graph.nodes[id].operands.map((operand) => leads[operand]);
    const later = (operand: NodeId, lag: number): NodeId =>
      lag === 0 || list.nodes[operand].op.name === 'Constant'
        ? operand
        : list.add({ op: operatorNamed('BackRef'), operands: [operand], attributes: { lag } });
    if (node.op.name === 'BackRef') {
      const lag = node.attributes.lag as number;
      leads[id] = Math.max(below[0] - lag, 0);
      return later(node.operands[0], leads[id] + lag - below[0]);
    }
    leads[id] = Math.max(0, ...below);
    return list.add({
      ...node,
      operands: node.operands.map((operand, index) => later(operand, leads[id] - below[index])),
    });
  });
  return { graph: delayed, leads: graph.results.map(({ node }) => leads[node]) };
}
