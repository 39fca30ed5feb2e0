// What a market's spec means for the compiler's adjustment of windows.

import { type Degrees, usualDegreeOf } from '../compiler/adjust/degrees.js';
import { withAdjustment } from '../compiler/adjust/index.js';
import { isScaleInput } from '../compiler/graph/derived-inputs.js';
import type { Graph } from '../compiler/graph/graph.js';
import { degreeOf, type MarketSpec } from './spec.js';

/** A pure number whose unit the spec does not know, such as the calendar's, keeps the degree of its name. */
export function degreesOf(spec: MarketSpec, inputs: readonly string[]): Degrees {
  const degrees = inputs.map((input) => [input, degreeOf(spec, input)] as const);
  return Object.fromEntries(degrees.filter(([input, degree]) => degree !== null || usualDegreeOf(input) !== 0));
}

/** The graph with its windows in each row's own units, if the spec asks for that. */
export function inRowUnits(graph: Graph, spec: MarketSpec): Graph {
  const { mode, by } = spec.adjustment;
  return mode === 'windows' && by.length > 0 ? withAdjustment(graph, degreesOf(spec, graph.inputs)) : graph;
}

/** The same for data that has been loaded, which has no scale where it has nothing to adjust. */
export function graphFor(graph: Graph, { spec, columns }: { spec: MarketSpec; columns: readonly string[] }): Graph {
  return columns.some(isScaleInput) ? inRowUnits(graph, spec) : graph;
}
