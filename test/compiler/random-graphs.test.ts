import { compile, Executor, interpret, StreamContext } from 'factorc';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bitDifferences, mapArrays } from '../support/compare.js';
import { awkwardPanel, runnableIsas } from '../support/panels.js';
import { randomTree } from '../support/random-trees.js';
import { differencesUnderRevision } from '../support/revisions.js';
import { rowsOf, tickThrough } from '../support/streams.js';
import { faultsIn, graphOf, subtrees } from '../support/trees.js';

const executors = [1, 2, 5].map((threads) => new Executor({ threads }));
const ROWS = 140;

// A graph costs a build, so each holds many trees and is tried on several panels. CI builds for every instruction set.
test.each([
  ['float32', 11],
  ['float64', 12],
])('random %s graphs keep the three promises', async (dtype, seed) => {
  const trees = fc.sample(randomTree, { seed, numRuns: 30 });
  const everyNode = [...subtrees(trees).values()];
  const [exposed, ...fused] = await Promise.all([
    interpret(graphOf(everyNode), { dtype }),
    ...runnableIsas().map((isa, place) =>
      (place === 0 || process.env.FACTORC_TEST_ALL_BUILDS ? compile : interpret)(graphOf(trees), {
        dtype,
        isa,
        layout: 'STREAM',
      }),
    ),
    interpret(graphOf(trees), { dtype, layout: 'STREAM' }),
  ]);
  const property = fc.property(
    fc.integer({ min: 1, max: 40 }),
    fc.nat(1000),
    fc.integer({ min: 1, max: ROWS - 1 }),
    (stocks, panelSeed, cut) => {
      const inputs = awkwardPanel({ stocks, rows: ROWS, dtype, seed: panelSeed, mild: true });
      const outputs = exposed.run(inputs, { stocks });
      expect(faultsIn(everyNode, inputs, outputs, stocks)).toEqual([]);

      // One answer: from either engine, on any instruction set and thread count, and whatever else is in the graph.
      for (const module of fused) {
        for (const executor of executors)
          expect(bitDifferences(module.run(inputs, { stocks, executor }), outputs)).toEqual([]);
      }

      // The same in a stream that is cut, and restored on another instruction set and thread count.
      const before = new StreamContext(executors[cut % 3], fused[cut % fused.length], stocks);
      expect(
        bitDifferences(tickThrough(before, rowsOf(inputs, stocks, 0, cut)), rowsOf(outputs, stocks, 0, cut)),
      ).toEqual([]);
      const after = new StreamContext(
        executors[(cut + 1) % 3],
        fused[(cut + 1) % fused.length],
        stocks,
        before.serializeStates(),
      );
      expect(bitDifferences(tickThrough(after, rowsOf(inputs, stocks, cut)), rowsOf(outputs, stocks, cut))).toEqual([]);
      expect(differencesUnderRevision(fused, inputs, stocks, panelSeed, 0.03)).toEqual([]);

      // No sight of the future, whether later rows are different or absent.
      const others = awkwardPanel({ stocks, rows: ROWS, dtype, seed: panelSeed + 1 });
      const early = (arrays) => mapArrays(arrays, (values) => values.subarray(0, cut * stocks));
      const newFuture = mapArrays(inputs, (values, name) =>
        values.map((value, cell) => (cell < cut * stocks ? value : others[name][cell])),
      );
      expect(bitDifferences(early(exposed.run(newFuture, { stocks })), early(outputs))).toEqual([]);
      expect(bitDifferences(exposed.run(early(inputs), { stocks }), early(outputs))).toEqual([]);

      // No memory of the past.
      const newPast = mapArrays(inputs, (values, name) =>
        values.map((value, cell) => (cell < cut * stocks ? others[name][cell] : value)),
      );
      const late = (arrays) =>
        mapArrays(arrays, (values, name) => values.subarray((cut + exposed.lookback[name]) * stocks));
      expect(bitDifferences(late(exposed.run(newPast, { stocks })), late(outputs))).toEqual([]);
    },
  );
  fc.assert(property, { seed, numRuns: 5, endOnFailure: true });
});

test('many more random graphs, interpreted, agree with the reference and survive a snapshot', async () => {
  const property = fc.asyncProperty(
    randomTree,
    fc.constantFrom('float32', 'float64'),
    fc.nat(79),
    async (tree, dtype, cut) => {
      const inputs = awkwardPanel({ stocks: 5, rows: 80, dtype, seed: cut, mild: true });
      const everyNode = [...subtrees([tree]).values()];
      const outputs = (await interpret(graphOf(everyNode), { dtype })).run(inputs, { stocks: 5 });
      expect(faultsIn(everyNode, inputs, outputs, 5)).toEqual([]);
      const alone = await interpret(graphOf([tree]), { dtype, layout: 'STREAM' });
      const before = new StreamContext(executors[0], alone, 5);
      before.warmUp(rowsOf(inputs, 5, 0, cut));
      const after = new StreamContext(executors[0], alone, 5, before.serializeStates());
      expect(bitDifferences(tickThrough(after, rowsOf(inputs, 5, cut)), rowsOf(outputs, 5, cut))).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 600 });
});
