import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tryUnpackZstd } from '../../formats/native-zstd.js';
import { unpackPage } from '../../formats/parquet/codecs.js';
import { unpackZstd } from '../../formats/zstd.js';

// Made by the zstd program.
const frame = readFileSync(new URL('../fixtures/zstd/prices-7200.zst', import.meta.url));
const size = 7200;

test("the system's libzstd and the WebAssembly one give the same bytes", () => {
  expect(tryUnpackZstd(frame, size)).toEqual(unpackZstd(frame, size));
});

test('a page that is cut, or of another size than its header says, is refused', async () => {
  for (const [packed, length] of [
    [frame, size + 1],
    [frame, size - 1],
    [frame.subarray(0, -9), size],
  ] as const) {
    expect(tryUnpackZstd(packed, length)).toBeUndefined();
    await expect(unpackPage(packed, length, 'ZSTD', (bytes) => new Uint8Array(bytes))).rejects.toThrow();
  }
});
