import { FactorcError } from '../../runtime/errors.js';
import { MAX_NODES } from './limits.js';
import type { Node, NodeId } from './node.js';
import { NodeList } from './node-list.js';

/** What is read of an `Expr`, which itself prints through this file. */
interface Nested<T> extends Omit<Node, 'operands'> {
  readonly operands: readonly T[];
  readonly hash: number;
}

/** Listing this many expressions takes about as long as counting a million. */
const MANY = 50_000;

function checkCount(nodes: number): void {
  if (nodes <= MAX_NODES) return;
  const message = `The graph has more than ${MAX_NODES.toLocaleString('en-US')} nodes. Split it into several.`;
  throw new FactorcError('LIMIT_EXCEEDED', message);
}

/** Refuses a wide graph far sooner than listing it would: there are no more distinct hashes than nodes. */
function checkHashCount<T extends Nested<T>>(roots: readonly T[]): void {
  // Open addressing, never more than half full. A Set of as many doubles is several times slower.
  const seen = new Float64Array(2 * MAX_NODES + 3).fill(-1);
  const stack = [...roots];
  for (let count = 0, expr = stack.pop(); expr; expr = stack.pop()) {
    let slot = (expr.hash >>> 0) % seen.length;
    while (seen[slot] >= 0 && seen[slot] !== expr.hash) slot = (slot + 1) % seen.length;
    if (seen[slot] >= 0) continue;
    seen[slot] = expr.hash;
    checkCount(++count);
    for (const operand of expr.operands) stack.push(operand);
  }
}

/**
 * Lists expressions as nodes, operands first, with a stack of its own so that depth is no limit.
 * `replace` may stand a leaf in for an expression, whose operands are then left out.
 */
export function flatten<T extends Nested<T>>(
  roots: readonly T[],
  replace?: (expr: T) => Node | undefined,
): { nodes: Node[]; ids: NodeId[] } {
  const list = new NodeList();
  const ids = new Map<T, NodeId>();
  const stack = roots.toReversed();
  while (stack.length > 0) {
    const expr = stack[stack.length - 1];
    if (ids.has(expr)) {
      stack.pop();
      continue;
    }
    const leaf = replace?.(expr);
    const waiting = leaf ? undefined : expr.operands.find((operand) => !ids.has(operand));
    if (waiting) {
      // Each step down is another node, so a long chain is refused before any of it is listed.
      checkCount(stack.push(waiting) - roots.length);
      continue;
    }
    const operands = expr.operands.map((operand) => ids.get(operand) as NodeId);
    ids.set(expr, list.add(leaf ?? { op: expr.op, operands, attributes: expr.attributes }));
    checkCount(list.nodes.length);
    if (ids.size === MANY && !replace) checkHashCount(roots);
  }
  return { nodes: list.nodes, ids: roots.map((root) => ids.get(root) as NodeId) };
}
