// The fixtures were written by pyarrow and Polars: see scripts/check-formats.py.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/market.js';
import { read, scratchFile } from '../support/scratch.js';

const folder = join(import.meta.dirname, '../fixtures/tables');
const names = readdirSync(folder);

test.each(names)('%s is read', async (name) => {
  expect(await read(join(folder, name), { columns: ['close', 'volume'] })).toMatchObject({
    days: ['2024-01-02', '2024-01-03', '2024-01-04'],
    symbols: ['000001', 'a symbol that is long'],
    values: { close: [0.5, 1.5, NaN, 3.5, 4.5, 5.5], volume: [0, 1e10, 2e10, 3e10, 4e10, 5e10] },
  });
});

test.each(names)('%s, when damaged, never fails with an error that is not ours', async (name) => {
  const random = seededRandom(3);
  const whole = readFileSync(join(folder, name));
  await expect(read(scratchFile(name, whole.subarray(0, -9)))).rejects.toMatchObject({ code: 'INVALID_DATA' });
  for (let trial = 0; trial < 60; trial++) {
    const bytes = Buffer.from(whole);
    for (let hit = 0; hit < 3; hit++) bytes[Math.floor(random() * bytes.length)] = random() * 256;
    await read(scratchFile(name, bytes)).catch((error) => expect(error.name).toBe('FactorcError'));
  }
});
