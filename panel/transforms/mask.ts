import { interpret } from '../../compiler/driver.js';
import { buildGraph, Output } from '../../compiler/graph/builder.js';
import type { Operand } from '../../compiler/graph/expr.js';
import { FactorcError } from '../../runtime/errors.js';
import type { FloatArray } from '../../runtime/types.js';
import { runChunks } from '../chunked.js';
import type { Source } from '../dataset.js';
import { describeFields } from '../errors.js';

/** Makes a bar absent unless the condition holds for it. The condition itself sees every bar. */
export function withMask(source: Source, condition: Operand): Source {
  const graph = buildGraph([Output(condition, 'mask')]);
  const absent = graph.inputs.filter((name) => !source.has(name));
  if (absent.length > 0)
    throw new FactorcError('MISSING_INPUT', `The mask needs ${absent.join(', ')}. ${describeFields(source)}`);
  return {
    ...source,
    async load(columns, options) {
      const dataset = await source.load([...new Set([...columns, ...graph.inputs])], options);
      return {
        ...dataset,
        columns,
        async *read(range, chunkRows) {
          const module = await interpret(graph, { dtype: dataset.dtype });
          for await (const { inputs, outputs } of runChunks([module], dataset, range, { chunkRows })) {
            const holds = outputs.columns.get('mask') as FloatArray;
            const present = inputs.present.map((has, cell) => (holds[cell] ? has : 0));
            const masked = columns.map((name) => {
              const values = (inputs.columns.get(name) as FloatArray).slice();
              for (let cell = 0; cell < values.length; cell++) if (!present[cell]) values[cell] = Number.NaN;
              return [name, values] as const;
            });
            yield { ...inputs, present, columns: new Map(masked) };
          }
        },
      };
    },
  };
}
