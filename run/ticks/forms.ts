// A stream's factors in their plain and adjusted forms, and the choice between those.

import { type Degrees, degreeOf, usualDegreeOf } from '../../compiler/adjust/degrees.js';
import { withAdjustment } from '../../compiler/adjust/index.js';
import { adjustedFormOf } from '../../compiler/adjusted-form.js';
import { isScaleInput } from '../../compiler/graph/derived-inputs.js';
import type { Graph } from '../../compiler/graph/graph.js';
import { inferLookback } from '../../compiler/passes/infer-lookback.js';
import { listSome } from '../../formats/errors.js';
import { degreesOf } from '../../market/degrees.js';
import { ranks } from '../../market/presence.js';
import type { Adjustment } from '../../market/spec.js';
import { FactorcError } from '../../runtime/errors.js';
import type { Module } from '../../runtime/module.js';
import type { Dtype } from '../../runtime/types.js';
import type { History } from './history.js';

/** The data decides which form runs, so neither is made before it is asked for. */
export interface StreamForms extends Pick<Module, 'inputs' | 'lookback' | 'dtype'> {
  /** Whether it has a cross-section. A library does not tell. */
  readonly ranks: boolean | undefined;
  plain(): Promise<Module>;
  /** Undefined if a library lacks it. It has no scale among its inputs if it needs none. */
  adjusted(degrees: Degrees): Promise<Module | undefined>;
}

export function formsOfGraph(graph: Graph, dtype: Dtype, make: (form: Graph) => Promise<Module>): StreamForms {
  const lookbacks = inferLookback(graph);
  return {
    inputs: graph.inputs,
    lookback: Object.fromEntries(graph.outputs.map((name, index) => [name, lookbacks[index]])),
    dtype,
    ranks: ranks(graph),
    plain: () => make(graph),
    adjusted: (degrees) => make(withAdjustment(graph, degrees)),
  };
}

export function formsOfModule(module: Module): StreamForms {
  const { inputs, lookback, dtype } = module;
  return {
    inputs,
    lookback,
    dtype,
    ranks: undefined,
    plain: async () => module,
    adjusted: (degrees) => adjustedFormOf(module, degrees),
  };
}

function unusualDegrees(inputs: readonly string[], { bars }: History): Degrees {
  const degrees = Object.entries(degreesOf(bars.spec, inputs));
  return Object.fromEntries(degrees.filter(([name, degree]) => degree !== usualDegreeOf(name)));
}

/**
 * The degrees for the adjusted form, or undefined if the plain form is to run.
 * @param saved Those of a state that the adjusted form has saved.
 */
export function chooseDegrees(
  inputs: readonly string[],
  mode: Adjustment,
  history: History | undefined,
  saved: Degrees | undefined,
): Degrees | undefined {
  if (!history || mode !== 'windows') return saved;
  const degrees = unusualDegrees(inputs, history);
  if (!saved) return history.bars.columns.some(isScaleInput) ? degrees : undefined;
  const changed = inputs.filter((name) => degreeOf(name, saved) !== degreeOf(name, degrees));
  if (changed.length === 0) return saved;
  throw new FactorcError(
    'SNAPSHOT_MISMATCH',
    `The state was saved with other units for ${listSome(changed)} than the history has. Give --warm-up the same market spec, or start a new state.`,
  );
}
