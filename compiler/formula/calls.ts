import { FactorcError } from '../../runtime/errors.js';
import { Expr, type Operand } from '../graph/expr.js';
import type { Call, FormulaFunction, Value } from './dialect.js';
import { didYouMean, Fault, nearest, type Span } from './source.js';
import type { Token } from './syntax.js';

/** A value and where it is written. Quoted text and `None` can only be arguments. */
export interface Located extends Span {
  readonly value: Value | string | null;
}

export interface CallContext {
  field(name: string, span: Span): Operand;
  isDefined(name: string): boolean;
  warn(span: Span, message: string): void;
}

export function asValue(located: Located): Value {
  if (typeof located.value === 'object' && located.value !== null) return located.value;
  throw new Fault(located, `expected a series or a number here, not ${located.value === null ? 'None' : 'text'}`);
}

/** Puts positional and keyword arguments in the order of the parameters. */
export function bindArguments(
  name: Token,
  { parameters }: FormulaFunction,
  given: readonly (readonly [keyword: Token | undefined, argument: Located])[],
): (Located | undefined)[] {
  const isInOrder = given.length <= parameters.length && given.every(([keyword]) => !keyword);
  if (isInOrder && parameters.every((parameter, index) => index < given.length || parameter.endsWith('?')))
    return given.map(([, argument]) => argument);
  const names = parameters.map((parameter) => parameter.replace('?', ''));
  const usage = `${name.text}(${parameters.slice(0, 6).join(', ')})`;
  const bound: (Located | undefined)[] = [];
  for (const [position, [keyword, argument]] of given.entries()) {
    const index = keyword ? names.findIndex((known) => known.toLowerCase() === keyword.text.toLowerCase()) : position;
    if (keyword && index < 0) {
      throw new Fault(keyword, `${usage} has no argument "${keyword.text}"${didYouMean(nearest(keyword.text, names))}`);
    }
    if (index >= names.length) throw new Fault(argument, `too many arguments; write ${usage}`);
    if (bound[index])
      throw new Fault(keyword ?? argument, `the argument ${names[index]} is given twice; write ${usage}`);
    bound[index] = argument;
  }
  const absent = parameters.find((parameter, index) => !parameter.endsWith('?') && !bound[index]);
  if (absent) throw new Fault(name, `the argument ${absent} is missing; write ${usage}`);
  return bound;
}

/** Calls a function or an operator that is written at `head`. The DSL's own errors get that place too. */
export function invoke(
  head: Token,
  build: FormulaFunction['build'],
  args: readonly (Located | undefined)[],
  context: CallContext,
): Value {
  let lastNumber: Span = head;
  const at = (index: number): Located => args[index] as Located;
  const call: Call = {
    has: (index) => args[index] !== undefined && at(index).value !== null,
    value: (index) => asValue(at(index)),
    series: (index) => asValue(at(index)).operand,
    number: (index) => {
      const { operand } = asValue(at(index));
      if (typeof operand !== 'number')
        throw new Fault(at(index), `${head.text} needs a number here, not a series`, 'INVALID_WINDOW');
      if (lastNumber === head) lastNumber = at(index);
      return operand;
    },
    text: (index) => {
      const { value } = at(index);
      if (typeof value !== 'string') throw new Fault(at(index), `${head.text} needs text in quotes here`);
      return value;
    },
    field: (name) => context.field(name, head),
    isDefined: (name) => context.isDefined(name),
    warn: (message) => context.warn(head, message),
    fail: (message) => {
      throw new Fault(head, message);
    },
  };
  try {
    const result = build(call);
    return typeof result === 'number' || result instanceof Expr
      ? { operand: result, boolean: undefined, madeBy: head.text }
      : { operand: result.operand, boolean: result.boolean, madeBy: head.text };
  } catch (error) {
    if (!(error instanceof FactorcError)) throw error;
    const isOfRows = error.code === 'INVALID_WINDOW' || error.code === 'LOOK_AHEAD';
    throw new Fault(isOfRows ? lastNumber : head, `${head.text}: ${error.message.replace(/^\w+: /, '')}`, error.code);
  }
}
