import { invalidArgument } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import { type Operand, toExpr } from '../graph/expr.js';
import type { FormulaFunction } from './dialect.js';
import { qlib } from './qlib/index.js';
import { worldquant } from './worldquant.js';

const MOST_ARGUMENTS = 16;

/** By lower-case name. */
const registered = new Map<string, { name: string; definition: FormulaFunction }>();

/**
 * Lets formulas of every dialect call your function, also in place of an indicator of that name. It gets a number for each literal argument and an expression for
 * each other one; parameters with defaults are optional.
 *
 * @example
 * registerOperator('Momentum', (x: Expr, rows: number) => x.div(BackRef(x, rows)).sub(1));
 */
export function registerOperator(name: string, build: (...args: never[]) => Operand): void {
  if (typeof name !== 'string' || !/^[A-Za-z]\w*$/.test(name)) {
    throw invalidArgument("An operator's name", 'a letter and then letters, digits or _', name);
  }
  if (typeof build !== 'function')
    throw invalidArgument(`The operator ${name}`, 'a function that returns an expression', build);
  const key = name.toLowerCase();
  if (
    registered.has(key) ||
    worldquant.functions.has(key) ||
    [...qlib.functions.keys()].some((known) => known.toLowerCase() === key)
  ) {
    throw new FactorcError('INVALID_ARGUMENT', `There is already a function named ${name}. Choose another name.`);
  }
  const parameters = Array.from(
    { length: MOST_ARGUMENTS },
    (_, index) => `argument${index + 1}${index < build.length ? '' : '?'}`,
  );
  const definition: FormulaFunction = {
    parameters,
    build: (call) => {
      const args = parameters.flatMap((_, index) => (call.has(index) ? [call.series(index)] : []));
      try {
        return toExpr(`The result of ${name}`, build(...(args as never[])));
      } catch (error) {
        if (error instanceof FactorcError) throw error;
        return call.fail(`${name} failed on these arguments: ${(error as Error).message}`);
      }
    },
  };
  registered.set(key, { name, definition });
}

export function registeredOperator(name: string): FormulaFunction | undefined {
  return registered.get(name.toLowerCase())?.definition;
}

export function registeredNames(): string[] {
  return [...registered.values()].map(({ name }) => name);
}
