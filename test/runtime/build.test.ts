import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import * as f from 'factorc';
import { afterEach, expect, test, vi } from 'vitest';
import { coresForBuilding } from '../../runtime/build/cores.js';
import { buildLibrary } from '../../runtime/build/library.js';
import { findBuildTool, findCmake, findCompiler } from '../../runtime/build/toolchain.js';
import { errorOf } from '../support/compare.js';
import { cacheWithAddon, scratchFolders, script } from '../support/processes.js';

const newFolder = scratchFolders();
const graph = new f.Builder().add(f.Output(f.Input('x').add(1), 'out')).build();
const COMPILE = `const module = await f.compile(new f.Builder().add(f.Output(f.Input('x').add(1), 'out')).build(), { isa: 'portable' });
  console.log(module.run({ x: Float32Array.of(1) }, { stocks: 1 }).out[0]);`;
const SUCCESS = { status: 0, stdout: '2\n', stderr: '' };

afterEach(() => vi.unstubAllEnvs());

function useNewCache() {
  const cache = cacheWithAddon(newFolder());
  vi.stubEnv('FACTORC_CACHE_DIR', cache);
  return cache;
}

const librariesIn = (cache) =>
  readdirSync(join(cache, 'libraries'), { recursive: true })
    .map((name) => join(cache, 'libraries', name))
    .filter((path) => statSync(path).isFile());

test('two processes compile one graph at once, a third reuses it, and a damaged entry is rebuilt', async () => {
  const cache = useNewCache();
  expect(await Promise.all([script(COMPILE), script(COMPILE)])).toMatchObject([SUCCESS, SUCCESS]);
  const identities = () => librariesIn(cache).map((path) => statSync(path).ino);
  const built = identities();
  expect(await script(COMPILE)).toMatchObject(SUCCESS);
  expect(identities()).toEqual(built);

  for (const path of librariesIn(cache)) truncateSync(path, 5000);
  expect(await script(COMPILE)).toMatchObject(SUCCESS);
  expect(librariesIn(cache).some((path) => statSync(path).size > 5000)).toBe(true);
});

test('a killed build is redone, and its files are cleared', async () => {
  const building = join(useNewCache(), 'building');
  const victim = script(COMPILE, { detached: true });
  await vi.waitUntil(
    () =>
      existsSync(building) && readdirSync(building).some((name) => existsSync(join(building, name, 'out/CMakeFiles'))),
    { timeout: 60_000, interval: 5 },
  );
  process.kill(-victim.child.pid, 'SIGKILL');
  expect((await victim).signal).toBe('SIGKILL');
  expect(await script(COMPILE)).toMatchObject(SUCCESS);
  expect(readdirSync(building)).toEqual([]);
});

test('the options and the compiler are part of the key', async () => {
  const cache = useNewCache();
  await Promise.all([{}, {}, { dtype: 'float64' }].map((options) => f.compile(graph, { isa: 'portable', ...options })));
  const wrapper = join(newFolder(), 'other compiler');
  writeFileSync(wrapper, `#!/bin/sh\nexec "${findCompiler().command[0]}" "$@"\n`);
  chmodSync(wrapper, 0o755);
  vi.stubEnv('CXX', wrapper);
  await f.compile(graph, { isa: 'portable' });
  expect(new Set(librariesIn(cache).map(dirname)).size).toBe(3);
});

test.each([
  ['c++', /no C\+\+ compiler.*(g\+\+|xcode)/],
  ['cmake', /CMake is not on the PATH.*install cmake/],
  ['make', /make or ninja/],
])('a missing %s is named, with what to install', async (absent, message) => {
  useNewCache();
  const bin = newFolder();
  for (const [name, find] of Object.entries({ 'c++': findCompiler, cmake: findCmake, make: findBuildTool })) {
    if (name !== absent) symlinkSync(find().command[0], join(bin, name));
  }
  vi.stubEnv('PATH', bin);
  vi.stubEnv('CXX', '');
  expect(await errorOf(() => (absent === 'cmake' ? buildLibrary(f.generate(graph)) : f.compile(graph)))).toMatchObject({
    code: 'TOOLCHAIN_MISSING',
    message: expect.stringMatching(message),
  });
});

test('a cache that cannot be written is named', async () => {
  const file = join(newFolder(), 'file');
  writeFileSync(file, '');
  vi.stubEnv('FACTORC_CACHE_DIR', file);
  expect(await errorOf(() => f.compile(graph))).toMatchObject({
    code: 'IO_ERROR',
    message: expect.stringContaining('FACTORC_CACHE_DIR'),
  });
});

test("a failed build shows the compiler's error", async () => {
  const error = await errorOf(() => buildLibrary({ 'broken.cpp': 'int broken = undeclared;' }));
  expect(error).toMatchObject({ code: 'BUILD_FAILED', message: expect.stringContaining('undeclared') });
});

test.each([
  ['0::/a/b', { 'a/cpu.max': '50000 100000\n', 'a/b/cpu.max': 'max 100000\n' }, 1],
  [
    '2:cpu,cpuacct:/unseen',
    { 'cpu,cpuacct/cpu.cfs_quota_us': '100000\n', 'cpu,cpuacct/cpu.cfs_period_us': '100000\n' },
    1,
  ],
  ['2:cpu:/', { 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }, availableParallelism()],
  ['', {}, availableParallelism()],
])("a build keeps to the CPU quota of the group '%s'", (membership, files, cores) => {
  const root = newFolder();
  for (const [name, text] of Object.entries({ ...files, membership: `${membership}\n` })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(coresForBuilding(join(root, 'membership'), root)).toBe(cores);
});
