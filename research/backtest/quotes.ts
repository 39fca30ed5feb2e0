import { interpret } from '../../compiler/driver.js';
import { buildGraph, Output } from '../../compiler/graph/builder.js';
import type { Operand } from '../../compiler/graph/expr.js';
import { Market } from '../market.js';

/** The columns that trading reads. Only the first must be there. */
const QUOTED = ['close', 'volume', 'factor'];

/** What `--define` puts in place of fields. */
type Definitions = ReadonlyMap<string, Operand>;

const definedQuotes = (definitions: Definitions): Output[] =>
  QUOTED.flatMap((name) => (definitions.has(name) ? Output(definitions.get(name) as Operand, `\x01${name}`) : []));

/** The columns that the definitions of quotes need. */
export function definitionInputs(definitions: Definitions = new Map()): readonly string[] {
  const outputs = definedQuotes(definitions);
  return outputs.length > 0 ? buildGraph(outputs).inputs : [];
}

export const quoteColumns = (definitions?: Definitions): string[] => [
  ...new Set([...QUOTED, ...definitionInputs(definitions)]),
];

/** The market as trading sees it: where a factor's `close` is a definition, so is the price that it trades at. */
export async function quotesOf(market: Market, definitions: Definitions = new Map()): Promise<Market> {
  const outputs = definedQuotes(definitions);
  if (outputs.length === 0) return market;
  const graph = buildGraph(outputs);
  const absent = market.lack(graph.inputs);
  if (absent) throw absent;
  const module = await interpret(graph, { dtype: market.dtype });
  try {
    const { columns, symbols, times } = market.grid;
    const values = module.run(Object.fromEntries(columns), { stocks: symbols.length, rows: times.length });
    const defined = outputs.map(({ name }) => [name.slice(1), values[name]] as const);
    return new Market(
      market.name,
      { ...market.grid, columns: new Map([...columns, ...defined]) },
      market.dtype,
      market.fields,
    );
  } finally {
    module.dispose();
  }
}
