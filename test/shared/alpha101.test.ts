import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { alpha101, Builder, compile, withAdjustment } from 'factorc';
import { expect, test } from 'vitest';
import { cli, scratchFolders } from '../support/processes.js';
import { evaluate } from '../support/trees.js';
import { readRows, readUsMarket, sharedPath } from './data.js';
import { parsePaper } from './paper.js';

const newFolder = scratchFolders();
const paper = new Map(readRows('cases/alpha101-paper.tsv').map(([name, text]) => [name, parsePaper(text)]));
const builtIn = new Builder().add(...alpha101()).build();

test('from end to end, the alphas have values and agree with the reference', async () => {
  // These rank values that are equal but for rounding, so only the check of each node can hold them.
  const rankRounding = [13, 15, 16, 31, 50, 78, 85, 88, 92, 94, 96, 97, 98].map((number) => `alpha0${number}`);
  const { stocks, market } = await readUsMarket('float64');
  const alphas = (await compile(builtIn, { dtype: 'float64' })).run(market, { stocks });
  const memo = new Map();
  for (const [name, tree] of paper) {
    const warm = alphas[name].subarray(330 * stocks, 800 * stocks).filter((value) => !Number.isNaN(value));
    expect(warm.length / (470 * stocks), name).toBeGreaterThan(0.93);
    expect(new Set(warm).size, name).toBeGreaterThan(1);
    if (rankRounding.includes(name)) continue;
    const expected = evaluate(tree, market, stocks, memo);
    const close = (value, cell) =>
      Object.is(value, expected[cell]) || Math.abs(value - expected[cell]) <= 1e-9 * (1 + Math.abs(value));
    expect(alphas[name].filter(close).length / expected.length, name).toBeGreaterThan(0.99);
  }
});

test('the command line gives the numbers of the library', async () => {
  const out = join(newFolder(), 'alphas.arrow');
  const result = await cli(['run', '--set', 'alpha101', '--data', sharedPath('data/us-daily/prices'), '--out', out]);
  expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining('Skipping 49 of 101') });
  const table = tableFromIPC(readFileSync(out));
  expect([table.numRows, table.numCols]).toEqual([108_592, 2 + 52]);
  const { stocks, market, panel } = await readUsMarket('float32');
  const inputs = { ...market, 'adjustment.scale': panel.scale };
  const alphas = (await compile(withAdjustment(builtIn))).run(inputs, { stocks, present: panel.present });
  const lastDay = table.slice(-stocks);
  for (const { name } of table.schema.fields.slice(2)) {
    expect([...lastDay.getChild(name)].map((value) => value ?? Number.NaN)).toEqual([
      ...alphas[name].subarray(-stocks),
    ]);
  }
});
