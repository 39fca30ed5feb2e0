import { invalidArgument } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import { Expr, type Operand, toExpr } from './expr.js';
import { flatten } from './flatten.js';
import { Graph } from './graph.js';
import { checkName, MAX_OUTPUTS } from './limits.js';
import { operatorNamed } from './operator.js';

/** A named result, for `Builder.add`. */
export interface Output {
  readonly name: string;
  readonly value: Expr;
}

/** The series that a run is given under this name. */
export function Input(name: string): Expr {
  return new Expr(operatorNamed('Input'), [], { name: checkName("An input's name", name) });
}

/** Names a value that a run returns. */
export function Output(value: Operand, name: string): Output {
  const expr = toExpr("An output's value", value);
  checkName("An output's name", name);
  if (expr.previous) {
    const message = `The output "${name}" uses an argument of a step outside its step. Use the Accumulator or fold itself.`;
    throw new FactorcError('INVALID_ARGUMENT', message);
  }
  return Object.freeze({ name, value: expr });
}

/** For lists that are too long to spread into `add`. */
export function buildGraph(outputs: readonly Output[]): Graph {
  return outputs.reduce((builder, output) => builder.add(output), new Builder()).build();
}

/** Collects outputs into a graph. What they have in common is computed once. */
export class Builder {
  readonly #outputs = new Map<string, Expr>();

  /** Adds all of the outputs, or none if one is refused. */
  add(...outputs: readonly Output[]): this {
    const added = new Map<string, Expr>();
    for (const output of outputs) {
      if (!(output?.value instanceof Expr)) {
        throw invalidArgument('Each argument of add', 'an Output(value, name); spread a list with ...', output);
      }
      const { name, value } = Output(output.value, output.name);
      if (this.#outputs.has(name) || added.has(name)) {
        throw new FactorcError('DUPLICATE_OUTPUT', `There are two outputs named "${name}". Rename or remove one.`);
      }
      added.set(name, value);
    }
    if (this.#outputs.size + added.size > MAX_OUTPUTS) {
      const message = `A graph can have ${MAX_OUTPUTS.toLocaleString('en-US')} outputs at most. Split it into several.`;
      throw new FactorcError('LIMIT_EXCEEDED', message);
    }
    for (const [name, value] of added) this.#outputs.set(name, value);
    return this;
  }

  build(): Graph {
    if (this.#outputs.size === 0) {
      throw new FactorcError('INVALID_ARGUMENT', 'The graph has no outputs. Add one with add(Output(value, name)).');
    }
    const { nodes, ids } = flatten([...this.#outputs.values()]);
    return new Graph(
      nodes,
      [...this.#outputs.keys()].map((name, index) => ({ name, node: ids[index] })),
    );
  }
}
