import { createHash } from 'node:crypto';
import type { Graph } from './graph.js';
import type { Node } from './node.js';

// Snapshots store these hashes, so what goes into them is part of the format in docs/streaming.md and must not change.

function hash(parts: readonly string[]): string {
  const sha256 = createHash('sha256');
  for (const part of parts) sha256.update(`${Buffer.byteLength(part)}:${part}`);
  return sha256.digest('hex');
}

function bitsOf(value: number | undefined): string {
  if (value === undefined) return '';
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return Number.isNaN(value) ? 'nan' : bytes.toString('hex');
}

/** For each node, a hash of all that it is made of. It does not depend on the rest of the list or on its order. */
export function hashNodes(nodes: readonly Node[], captured: readonly string[] = []): string[] {
  const hashes: string[] = [];
  for (const { op, operands, attributes } of nodes) {
    const { name = '', source, value, lag, window, minPeriods, parameter, body } = attributes;
    const below = operands.map((id) => hashes[id]);
    // A step's hash holds those of the operands that it uses, but a fold also has the series that it runs over.
    const parts = body ? [...hashNodes(body, below).slice(-1), ...below.slice(0, window ? 1 : 0)] : below;
    const own = [
      op.name,
      name,
      ...[value, lag, window, minPeriods, parameter].map(bitsOf),
      ...(source ? [source] : []),
    ];
    hashes.push(op.name === 'Argument' ? captured[value as number] : hash([...own, ...parts]));
  }
  return hashes;
}

/** Identifies a graph as it was written, whatever the order of its outputs. */
export function fingerprint({ results }: Graph, hashes: readonly string[]): string {
  return hash(results.map(({ name, node }) => hash([name, hashes[node]])).sort());
}
