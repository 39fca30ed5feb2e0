import { interpret } from '../../compiler/driver.js';
import { buildGraph, Output } from '../../compiler/graph/builder.js';
import type { Operand } from '../../compiler/graph/expr.js';
import type { Graph } from '../../compiler/graph/graph.js';
import { UNIVERSE } from '../../compiler/graph/universe.js';
import { adjustsItself, SCALE } from '../../panel/market/roles.js';
import type { FloatArray } from '../../runtime/types.js';
import { Market } from '../market.js';

/** The columns that trading reads. Only the first must be there. */
const QUOTED = ['close', 'volume', 'factor', SCALE];

/** What `--define` puts in place of fields. */
export type Definitions = ReadonlyMap<string, Operand>;

function graphOf(name: string, definitions: Definitions): Graph | undefined {
  return definitions.has(name) ? buildGraph([Output(definitions.get(name) as Operand, 'quote')]) : undefined;
}

/** For each quote, the columns that it is made of. */
export function quoteInputs(definitions: Definitions = new Map(), quoted: readonly string[] = QUOTED): string[][] {
  return quoted.map((name) => graphOf(name, definitions)?.inputs ?? [name]);
}

async function quoteOf(name: string, data: Market, definitions: Definitions): Promise<FloatArray | undefined> {
  const graph = graphOf(name, definitions);
  const market = data.forReturns(graph?.inputs ?? [name]);
  const { columns, symbols, times } = market.grid;
  if (!graph) return columns.get(name);
  const absent = market.lack(graph.inputs);
  if (absent) throw absent;
  const module = await interpret(graph, { dtype: market.dtype });
  try {
    return module.run(Object.fromEntries(columns), { stocks: symbols.length, rows: times.length }).quote;
  } finally {
    module.dispose();
  }
}

/**
 * The market as trading sees it, with total returns in its closes. Where a factor's `close` is a definition, so is the
 * price that it trades at.
 */
export async function quotesOf(market: Market, definitions: Definitions = new Map()): Promise<Market> {
  const columns = new Map<string, FloatArray>();
  for (const name of [...QUOTED, UNIVERSE]) {
    const values = await quoteOf(name, market, definitions);
    if (values) columns.set(name, values);
  }
  // Prices that the user has adjusted are on a scale that is not known.
  if (adjustsItself(quoteInputs(definitions, ['close'])[0])) columns.delete(SCALE);
  return new Market(market, { ...market.grid, columns });
}
