import type { Node, NodeId } from '../graph/node.js';
import type { SummaryKind, Windowed } from '../graph/operator.js';

/** A loop makes a window's suffixes again for each tile, and keeps them on the stack. */
const LONGEST_SHARED_WINDOW = 64;

/** The statistics of one input and window. Each has the bits that it has alone, as the sums that they add up are apart. */
export interface Summary {
  readonly statistics: readonly NodeId[];
  readonly operands: readonly NodeId[];
  readonly length: number;
  /** Whether it goes span by span, as against reading the whole window for each row. */
  readonly splits: boolean;
  readonly allowsGaps: boolean;
}

export function summaryKindOf({ op, attributes: { window = 0 } }: Node): SummaryKind | undefined {
  return op.kind === 'window' && window <= LONGEST_SHARED_WINDOW ? op.summary : undefined;
}

export function allowsGaps({ op, attributes: { window, minPeriods = 1 } }: Node): boolean {
  const { kernel, fewestRows = 1 } = op as Windowed;
  return kernel === 'Count' || Math.max(minPeriods, fewestRows) !== window;
}

/** Equal for statistics that can be finished from one summary. */
export function summaryKeyOf(node: Node): string | undefined {
  const kind = summaryKindOf(node);
  return kind && [kind, node.attributes.window, node.attributes.algorithm, allowsGaps(node), ...node.operands].join();
}

/** Equal for quantiles that can be read from one sorted window. */
export function sortedKeyOf({ operands, attributes: { algorithm, window, minPeriods } }: Node): string | undefined {
  return algorithm === 'sorted' ? ['sorted', window, minPeriods, ...operands].join() : undefined;
}

/** The summaries that a loop's windows need. */
export function shareSummaries(nodes: readonly Node[], loop: readonly NodeId[]): Summary[] {
  const byKey = new Map<string, NodeId[]>();
  for (const id of loop) {
    const key = summaryKeyOf(nodes[id]);
    if (key) byKey.set(key, [...(byKey.get(key) ?? []), id]);
  }
  return [...byKey.values()].map((statistics) => {
    const node = nodes[statistics[0]];
    return {
      statistics,
      operands: node.operands,
      length: node.attributes.window as number,
      splits: node.attributes.algorithm === 'split',
      allowsGaps: allowsGaps(node),
    };
  });
}
