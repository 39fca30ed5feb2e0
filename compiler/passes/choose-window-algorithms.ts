import type { Dtype } from '../../runtime/types.js';
import { type Graph, rewrite } from '../graph/graph.js';
import type { PassOptions } from './pass.js';

/** The error of a plain sum of squares can grow as the square of its length; up to here it stays within our bounds. */
const LONGEST_PLAIN_WINDOW: Readonly<Record<Dtype, number>> = { float32: 64, float64: 512 };

/**
 * The reduce-opt pass: gives long windows constant work for each row. The choice changes the last bits, so it depends
 * on nothing but the operator, the window and the options.
 */
export function chooseWindowAlgorithms(graph: Graph, { dtype, optReduce }: PassOptions): Graph {
  return rewrite(graph, (node, list) => {
    if (node.op.kind !== 'window') return list.add(node);
    const window = node.attributes.window as number;
    const splits = optReduce && window > (node.op.directUpTo ?? Infinity);
    const algorithm = node.op.kernel === 'Quantile' ? 'sorted' : splits ? 'split' : 'direct';
    const precise = window > LONGEST_PLAIN_WINDOW[dtype];
    return list.add({ ...node, attributes: { ...node.attributes, algorithm, precise } });
  });
}
