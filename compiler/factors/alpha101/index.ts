// The alphas of Zura Kakushadze, "101 Formulaic Alphas" (2015). The paper reserves their rights to WorldQuant LLC.
// Its fractional windows are floored, and its arithmetic is kept in its own order, since rounding can decide a rank.
import { checkOptions, invalidArgument, unknownName } from '../../../runtime/arguments.js';
import { Output } from '../../graph/builder.js';
import type { Expr, Operand } from '../../graph/expr.js';
import * as first from './alphas-001-055.js';
import * as second from './alphas-056-101.js';
import { type Alpha101Input, INPUTS, type Market, marketOf } from './notation.js';

const ALPHAS = new Map<string, (market: Market) => Expr>(Object.entries({ ...first, ...second }));
const NAMES = [...ALPHAS.keys()].sort();

export interface Alpha101Options {
  /** The alphas to make, `alpha001` to `alpha101`, in this order. The default is all. */
  readonly only?: readonly string[];
  /** Expressions to use in place of inputs, such as `{ vwap: amount.div(volume) }`. */
  readonly inputs?: Readonly<Partial<Record<Alpha101Input, Operand>>>;
}

/**
 * The outputs of the paper "101 Formulaic Alphas". They read `open`, `high`, `low`, `close`, `volume`, `vwap`, `cap`, and
 * the numeric codes `sector`, `industry` and `subindustry`; `returns` comes from `close` unless it is given.
 */
export function alpha101(options: Alpha101Options = {}): Output[] {
  checkOptions('alpha101', options, ['only', 'inputs']);
  const { only = NAMES, inputs = {} } = options;
  if (!Array.isArray(only)) throw invalidArgument('only', 'a list of names, such as ["alpha001"]', only);
  checkOptions('alpha101.inputs', inputs, INPUTS);
  const market = marketOf(inputs);
  return only.map((name) => {
    const alpha = ALPHAS.get(name);
    if (!alpha) throw unknownName('Alpha101 has no factor', name, NAMES);
    return Output(alpha(market), name);
  });
}
