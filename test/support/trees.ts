import * as factorc from 'factorc';
import { correlation } from '../../compiler/factors/alpha101/notation.js';
import { reference } from '../reference/index.js';
import { firstDisagreement } from './compare.js';

// A tree is an input's name, a number, or { op, operands, args }: a description that both the product and the reference read.

const operators = { ...factorc };

export const node = (op, operands, ...args) => ({ op, operands, args });

export function describeTree(tree) {
  if (typeof tree !== 'object') return Object.is(tree, -0) ? '-0' : String(tree);
  return `${tree.op}(${[...tree.operands.map(describeTree), ...tree.args.map((arg) => JSON.stringify(arg))].join(', ')})`;
}

export function toExpr(tree) {
  if (typeof tree !== 'object') return typeof tree === 'string' ? factorc.Input(tree) : tree;
  const operands = tree.operands.map(toExpr);
  return tree.args[1]?.flat === 0
    ? correlation(...operands, tree.args[0])
    : operators[tree.op](...operands, ...tree.args);
}

/** Every operator in the trees, once, by its description. */
export function subtrees(trees, found = new Map()) {
  for (const tree of trees.filter((tree) => typeof tree === 'object')) {
    subtrees(tree.operands, found);
    found.set(describeTree(tree), tree);
  }
  return found;
}

/** A graph with an output for each tree, named by its description. */
export function graphOf(trees) {
  const named = new Map([...trees].map((tree) => [describeTree(tree), tree]));
  return new factorc.Builder().add(...[...named].map(([name, tree]) => factorc.Output(toExpr(tree), name))).build();
}

function operandValues(tree, inputs, known) {
  const [like] = Object.values(inputs);
  return tree.operands.map((operand) => {
    if (typeof operand === 'number') return like.map(() => operand);
    return typeof operand === 'string' ? inputs[operand] : known(operand);
  });
}

/** The reference's values for a whole tree. */
export function evaluate(tree, inputs, stocks, memo = new Map()) {
  const name = describeTree(tree);
  if (!memo.has(name)) {
    const operands = operandValues(tree, inputs, (operand) => evaluate(operand, inputs, stocks, memo));
    memo.set(name, reference(tree.op, operands, tree.args, stocks).values);
  }
  return memo.get(name);
}

/** Checks each operator on the product's own operands, so that rounding cannot add up or flip a rank. Returns the faults. */
export function faultsIn(trees, inputs, outputs, stocks, wanted = () => true) {
  return [...trees].flatMap((tree) => {
    const operands = operandValues(tree, inputs, (operand) => outputs[describeTree(operand)]);
    const fault = firstDisagreement(
      outputs[describeTree(tree)],
      reference(tree.op, operands, tree.args, stocks, wanted),
      stocks,
      wanted,
    );
    return fault ? [`${describeTree(tree)}: ${fault}`] : [];
  });
}
