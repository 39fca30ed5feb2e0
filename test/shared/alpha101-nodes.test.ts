import { alpha101, Builder, compile, formula, interpret, Output } from 'factorc';
import { describe, expect, test } from 'vitest';
import { bitDifferences } from '../support/compare.js';
import { describeTree, faultsIn, graphOf, subtrees } from '../support/trees.js';
import { readRows, readUsMarket } from './data.js';
import { parsePaper } from './paper.js';

const paper = new Map(readRows('cases/alpha101-paper.tsv').map(([name, text]) => [name, parsePaper(text)]));
const builtIn = new Builder().add(...alpha101()).build();

describe.each(['float32', 'float64'])('%s', (dtype) => {
  test("every alpha is the paper's formula, and each of its nodes agrees with the reference", async () => {
    const { stocks, market } = await readUsMarket(dtype);
    const nodes = [...subtrees([...paper.values()]).values()];
    const [alphas, exposed] = await Promise.all(
      [compile(builtIn, { dtype }), interpret(graphOf(nodes), { dtype })].map(async (module) =>
        (await module).run(market, { stocks }),
      ),
    );
    expect(Object.keys(alphas)).toEqual([...paper.keys()]);
    expect(
      bitDifferences(alphas, Object.fromEntries([...paper].map(([name, tree]) => [name, exposed[describeTree(tree)]]))),
    ).toEqual([]);
    const asText = readRows('cases/alpha101-paper.tsv').map(([name, text]) => Output(formula(text), name));
    const parsed = await interpret(new Builder().add(...asText).build(), { dtype });
    expect(bitDifferences(alphas, parsed.run(market, { stocks }))).toEqual([]);
    expect(faultsIn(nodes, market, exposed, stocks)).toEqual([]);
  });
});
