import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as f from 'factorc';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { findAddon } from '../../runtime/build/addon.js';
import { buildLibrary } from '../../runtime/build/library.js';
import { errorOf } from '../support/compare.js';
import { runnableIsas } from '../support/panels.js';
import { scratchFolders } from '../support/processes.js';
import { differencesUnderRevision } from '../support/revisions.js';
import { storedGraph } from '../support/stored-graph.js';

const newFolder = scratchFolders();
const times = (factor) => new f.Builder().add(f.Output(f.Input('x').mul(factor), 'out')).build();
const under = (folder, sources) => Object.entries(sources).map(([name, text]) => [`${folder}/${name}`, text]);
const resultOf = (module) => module.run({ x: Float32Array.of(1) }, { stocks: 1 }).out[0];
let path = '';

beforeAll(async () => {
  const sources = [
    under('a', f.generate(times(2), { name: 'anywhere' })),
    under('b', f.generate(times(3), { name: 'newest', isa: 'avx512' })),
  ];
  path = await buildLibrary(Object.fromEntries(sources.flat()));
});
afterEach(() => vi.unstubAllEnvs());

function loadBytes(bytes) {
  const file = join(newFolder(), 'lib.so');
  writeFileSync(file, bytes);
  return f.Library.load(file);
}

test('a library holds several modules, which outlive it', async () => {
  const library = f.Library.load(path);
  expect(library.modules).toEqual(['anywhere', 'newest']);
  expect(await errorOf(() => library.getModule('other'))).toMatchObject({
    code: 'UNKNOWN_NAME',
    message: expect.stringContaining('"anywhere"'),
  });
  const module = library.getModule('anywhere');
  library.dispose();
  expect(resultOf(module)).toBe(2);
  expect(await errorOf(() => library.getModule('anywhere'))).toMatchObject({ code: 'DISPOSED' });
});

test('the best instruction set that the CPU has is chosen at run time', () => {
  for (const isa of runnableIsas()) {
    vi.stubEnv('FACTORC_MAX_ISA', isa);
    const module = f.Library.load(path).getModule('anywhere');
    expect([module.isa, resultOf(module)]).toEqual([isa, 2]);
  }
});

test('code for instructions that the CPU lacks is refused', async () => {
  vi.stubEnv('FACTORC_MAX_ISA', 'portable');
  for (const call of [() => f.Library.load(path).getModule('newest'), () => f.compile(times(2), { isa: 'avx2' })]) {
    expect(await errorOf(call)).toMatchObject({
      code: 'UNSUPPORTED_CPU',
      message: expect.stringContaining('portable'),
    });
  }
});

test('a library for another ABI is refused', async () => {
  const bytes = Buffer.from(
    readFileSync(path, 'latin1').replace('factorc library, ABI 2', 'factorc library, ABI 9'),
    'latin1',
  );
  expect(await errorOf(() => loadBytes(bytes))).toMatchObject({
    code: 'ABI_MISMATCH',
    message: expect.stringMatching(/ABI 9.*ABI 1 to 2/),
  });
});

test.runIf(process.platform === 'linux')('a library that is cut short or altered is refused', async () => {
  const bytes = readFileSync(path);
  for (let at = 0; at < bytes.length - 40; at += 397) {
    const altered = Buffer.from(bytes);
    altered[at] ^= 0x55;
    for (const damaged of [bytes.subarray(0, at), altered]) {
      expect(await errorOf(() => loadBytes(damaged))).toMatchObject({ code: 'INVALID_LIBRARY' });
    }
  }
});

test('other files are refused', async () => {
  expect(await errorOf(() => f.Library.load(findAddon()))).toMatchObject({ code: 'INVALID_LIBRARY' });
  for (const other of [newFolder(), 'absent.so'])
    expect(await errorOf(() => f.Library.load(other))).toMatchObject({ code: 'IO_ERROR' });
  for (const other of [5, 'a\0b'])
    expect(await errorOf(() => f.Library.load(other))).toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test.runIf(process.platform === 'linux')(
  'a file that is overwritten loads afresh, and the old module still runs',
  async () => {
    const file = join(newFolder(), 'lib.so');
    copyFileSync(path, file);
    const before = f.Library.load(file).getModule('anywhere');
    writeFileSync(file, readFileSync(await buildLibrary(f.generate(times(5), { name: 'anywhere', isa: 'portable' }))));
    expect([resultOf(before), resultOf(f.Library.load(file).getModule('anywhere'))]).toEqual([2, 5]);
  },
);

// They were built from test/support/stored-graph.ts. Do not build them again: later releases must load these very files.
test.runIf(process.platform === 'linux' && process.arch === 'x64').each([1, 2])(
  'a library of ABI %i loads, and runs batches, streams and revisions',
  async (version) => {
    const current = await f.interpret(storedGraph);
    const inputs = Object.fromEntries(
      current.inputs.map((name, index) => [
        name,
        Float32Array.from({ length: 19 * 300 }, (_, cell) => 2 + Math.sin(cell + index)),
      ]),
    );
    const expected = Object.values(current.run(inputs, { stocks: 19 })).flatMap((values) => [...values]);
    for (const isa of runnableIsas()) {
      vi.stubEnv('FACTORC_MAX_ISA', isa);
      const module = f.Library.load(join(import.meta.dirname, `../fixtures/v${version}-library.so`)).getModule(
        'stored',
      );
      const outputs = module.run(inputs, { stocks: 19 });
      expect(Object.values(outputs).flatMap((values) => [...values])).toEqual(
        expected.map((value) => (Number.isFinite(value) ? expect.closeTo(value, 3) : value)),
      );
      const stream = new f.StreamContext(new f.Executor(), module, 19);
      stream.warmUp(inputs);
      for (const name of module.outputs) expect(stream.getCurrentBuffer(name)).toEqual(outputs[name].subarray(-19));
      expect(differencesUnderRevision([module], inputs, 19, 1)).toEqual([]);
    }
  },
);
