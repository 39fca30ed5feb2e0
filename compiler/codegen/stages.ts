import type { NodeId } from '../graph/node.js';
import { fitsInLoop, nodesOf, type Step } from '../passes/fuse.js';
import type { Plan } from '../plan.js';
import { renderKernel, renderOperand, renderState, renderWindow } from './kernels.js';
import { renderLoop } from './loops.js';
import { cppComment, indent, wrapList } from './text.js';

/** A C++ function with some of a stage's steps. Compilers are slow on long functions. */
export interface Part {
  readonly name: string;
  readonly stage: number;
  readonly lines: readonly string[];
}

export interface StageCode {
  readonly parts: readonly Part[];
  /** The StateSpec of each kernel that has one. */
  readonly states: readonly string[];
}

const LINES_PER_PART = 120;
const MOST_FACTORS_NAMED = 24;

/** For each node, the first few outputs that depend on it. */
function findServed({ graph: { nodes, results } }: Plan): number[][] {
  const served: number[][] = nodes.map(() => []);
  const serve = (id: NodeId, outputs: readonly number[]): void => {
    served[id] = firstFew([...served[id], ...outputs]);
  };
  for (const [index, { node }] of results.entries()) serve(node, [index]);
  for (let id = nodes.length - 1; id >= 0; id--) for (const operand of nodes[id].operands) serve(operand, served[id]);
  return served;
}

function firstFew(outputs: readonly number[]): number[] {
  return [...new Set(outputs)].sort((a, b) => a - b).slice(0, MOST_FACTORS_NAMED + 1);
}

export function renderStages(plan: Plan): StageCode {
  const { nodes, results } = plan.graph;
  const columns = new Map(plan.columns.map((column) => [column.node, column]));
  const served = findServed(plan);
  const inputs = new Map(plan.inputs.map((name, index) => [name, index]));

  const renderStep = (step: Step): string[] => {
    if (step.kind === 'loop') return renderLoop(plan, step.nodes, columns);
    if (step.kind === 'store') {
      const { name, node } = results[step.output];
      return [`storeOutput<V>(tile, ${step.output}, ${renderOperand(plan, node)});  // ${cppComment(name)}`];
    }
    const node = nodes[step.node];
    if (fitsInLoop(node)) return renderLoop(plan, [step.node], columns);
    if (node.op.name === 'Input') {
      const name = node.attributes.name as string;
      return [`loadInput<V>(tile, v${step.node}, ${inputs.get(name)});  // ${cppComment(name)}`];
    }
    const [x, y = x] = node.operands.map((operand) => renderOperand(plan, operand));
    if (node.op.kind === 'recorded') {
      return [`computedOrRecorded<V>(tile, v${step.node}, ${x}, ${inputs.size + (node.attributes.value as number)});`];
    }
    const state = plan.states.has(step.node) ? `, ${plan.states.get(step.node)}` : '';
    return [`run<V>(tile, ${renderKernel(node)}, v${step.node}, ${x}, ${y}, ${renderWindow(node)}${state});`];
  };

  const parts = plan.stages.flatMap(({ steps }, stage) => {
    const drafts: { body: string[]; outputs: number[] }[] = [{ body: [], outputs: [] }];
    for (const step of steps) {
      if (drafts[drafts.length - 1].body.length >= LINES_PER_PART) drafts.push({ body: [], outputs: [] });
      const { body, outputs } = drafts[drafts.length - 1];
      body.push(...renderStep(step));
      outputs.push(...(step.kind === 'store' ? [step.output] : nodesOf(step).flatMap((id) => served[id])));
    }
    return drafts.map(({ body, outputs }, index): Part => {
      const name = drafts.length > 1 ? `stage${stage}Part${index}` : `stage${stage}`;
      const factors = firstFew(outputs).map((output, at) =>
        at < MOST_FACTORS_NAMED ? cppComment(results[output].name) : 'and others',
      );
      const title = `// Stage ${stage}${drafts.length > 1 ? `, part ${index + 1} of ${drafts.length}` : ''}`;
      const lines =
        body.length === 0
          ? [`${title}: only cross-sectional work follows.`, `void ${name}(const Tile&) {}`]
          : [
              `${title}, for:`,
              ...wrapList(factors, '//   '),
              `FACTORC_NOINLINE void ${name}(const Tile& tile) {`,
              ...indent(body),
              '}',
            ];
      return { name, stage, lines };
    });
  });
  return { parts, states: [...plan.states.keys()].map((id) => renderState(nodes[id], plan.dtype)) };
}
