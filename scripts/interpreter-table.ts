// The interpreter's list of kernels: every one that the code generator can name.
import '../compiler/ops/composed.js';
import '../compiler/ops/index.js';
import { renderKernel, renderState } from '../compiler/codegen/kernels.js';
import type { Attributes, Node } from '../compiler/graph/node.js';
import { declaredOperators, type Operator, type Windowed } from '../compiler/graph/operator.js';

function windowForms({ kernel, directUpTo }: Windowed): Attributes[] {
  const algorithms =
    kernel === 'Quantile' ? (['sorted'] as const) : directUpTo ? (['direct', 'split'] as const) : (['direct'] as const);
  return algorithms.flatMap((algorithm) =>
    [false, true].flatMap((precise) => [9, 1].map((minPeriods) => ({ window: 9, minPeriods, algorithm, precise }))),
  );
}

function kernelEntry(node: Node): string {
  const [single, double] = (['float32', 'float64'] as const).map((dtype) => renderState(node, dtype, 'length'));
  const state = single === double ? single : `kIsFloat32<V> ? ${single} : ${double}`;
  return `FACTORC_KERNEL(${node.attributes.algorithm === 'direct' ? 'nullptr' : `FACTORC_STATE(${state})`}, ${renderKernel(node)})`;
}

function entriesOf(op: Operator): string[] {
  if (op.name === 'Constant') return ['FACTORC_ELEMENTWISE("Constant", a)'];
  if (op.kind === 'elementwise')
    return [`FACTORC_ELEMENTWISE("${op.name}", ${op.cpp(...['a', 'b', 'c'].slice(0, op.fold.length))})`];
  if (['Accumulator', 'Recurrence', 'WindowedFold'].includes(op.name)) return [];
  const forms = op.kind === 'window' ? windowForms(op) : op.kind === 'recursive' ? [{}] : [];
  return forms.map((attributes) => kernelEntry({ op, operands: [], attributes }));
}

export function interpreterTable(): string {
  const entries = [...new Set(declaredOperators().flatMap(entriesOf))].sort();
  return `// Written by "npm run generate" from the operators' declarations.\n${entries.join('\n')}\n`;
}
