import { FactorcError } from '../../runtime/errors.js';
import { Input } from '../graph/builder.js';
import { inputOfInstrument, isDerivedInput } from '../graph/derived-inputs.js';
import { Expr, type Operand, toExpr } from '../graph/expr.js';
import { flatten } from '../graph/flatten.js';
import { checkName } from '../graph/limits.js';

/**
 * x as one instrument has it, for every stock. The instrument must be in the data, and need not be in the universe. Each
 * input `close` of x becomes an input `close@SYMBOL`.
 */
export function ChangeInstrument(symbol: string, x: Operand): Expr {
  checkName('ChangeInstrument: the symbol', symbol);
  const refuse = (problem: string): FactorcError =>
    new FactorcError('INVALID_ARGUMENT', `ChangeInstrument: ${problem}`);
  const given = toExpr('ChangeInstrument: the series', x);
  if (given.previous) throw refuse("it cannot be applied to a step's arguments.");
  const values: Expr[] = [];
  for (const { op, operands, attributes } of flatten<Expr>([given]).nodes) {
    if (op.kind === 'cross') throw refuse('it has one instrument, so nothing in it can work across stocks.');
    const field = op.name === 'Input' ? (attributes.name as string) : undefined;
    const moved = operands.map((id) => values[id]);
    values.push(
      field && !isDerivedInput(field) ? Input(inputOfInstrument(field, symbol)) : new Expr(op, moved, attributes),
    );
  }
  return values[values.length - 1];
}
