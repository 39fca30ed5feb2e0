import { checkOptions, invalidArgument, unknownName } from '../../runtime/arguments.js';
import { Output } from '../graph/builder.js';
import type { Expr, Operand } from '../graph/expr.js';

export interface SetOptions<InputName extends string = string> {
  /** The names of the factors to make, in this order. The default is all. */
  readonly only?: readonly string[];
  /** Expressions to use in place of inputs, such as `{ vwap: amount.div(volume) }`. */
  readonly inputs?: Readonly<Partial<Record<InputName, Operand>>>;
}

/** Checks a built-in set's options, and makes the factors that they ask for. */
export function selectFactors<Definition>(
  set: string,
  definitions: ReadonlyMap<string, Definition>,
  inputNames: readonly string[],
  options: SetOptions,
  make: (definition: Definition, inputs: Readonly<Record<string, Operand>>) => Expr,
): Output[] {
  checkOptions(set, options, ['only', 'inputs']);
  const names = [...definitions.keys()];
  const { only = names, inputs = {} } = options;
  if (!Array.isArray(only)) throw invalidArgument('only', `a list of names, such as ["${names[0]}"]`, only);
  checkOptions(`${set}.inputs`, inputs, inputNames);
  return only.map((name) => {
    const definition = definitions.get(name);
    if (!definition) throw unknownName(`${set} has no factor`, name, names);
    return Output(make(definition, inputs as Record<string, Operand>), name);
  });
}
