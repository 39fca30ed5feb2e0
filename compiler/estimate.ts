import type { Plan } from './plan.js';

// Rough costs on one core; docs/formulas.md repeats them.
const BUILD_SECONDS = 1.5;
const BUILD_SECONDS_PER_NODE = 0.005;
const INTERPRETING_SECONDS_PER_NODE_AND_CELL = 0.05e-9;

/** Whether building takes less time than the interpreter would lose over this many rows × stocks. */
export function isWorthCompiling({ graph: { nodes } }: Plan, cells: number): boolean {
  return (
    nodes.length * cells * INTERPRETING_SECONDS_PER_NODE_AND_CELL >
    BUILD_SECONDS + nodes.length * BUILD_SECONDS_PER_NODE
  );
}
