import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { addonKey } from '../../runtime/build/addon.js';
import { digest } from '../../runtime/build/digest.js';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { cacheWithAddon, scratchFolders, script, start } from '../support/processes.js';

const newFolder = scratchFolders();

/** The package with no addon. */
function copyPackage(copy) {
  for (const part of ['dist', 'native', 'cmake', 'package.json'])
    cpSync(join(PACKAGE_ROOT, part), join(copy, part), { recursive: true });
  symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(copy, 'node_modules'));
  return copy;
}

test('an addon that came with the package and does not load gives way to one in the cache, or says why', async () => {
  const copy = copyPackage(newFolder());
  const foreign = Buffer.alloc(1000, 'for another system');
  const path = join(copy, 'prebuilt', addonKey(), `${digest(foreign)}.node`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, foreign);
  const run = (FACTORC_CACHE_DIR) =>
    script('console.log(new f.Executor({ threads: 2 }).threads)', {
      cwd: copy,
      env: { FACTORC_CACHE_DIR, PATH: '', CXX: '' },
    });
  expect(await run(cacheWithAddon(newFolder()))).toMatchObject({ stdout: '2\n', stderr: '' });
  expect((await run(newFolder())).stderr).toMatch(/does not load here.*no C\+\+ compiler/);
});

test.each(['esm', 'cjs'])('the runtime in a %s bundle finds the package, or says that it needs it', async (format) => {
  const folder = newFolder();
  const outfile = join(folder, `main.${format === 'esm' ? 'mjs' : 'cjs'}`);
  const contents = "import { Executor } from 'factorc/runtime'; console.log(new Executor({ threads: 2 }).threads);";
  await build({
    stdin: { contents, resolveDir: PACKAGE_ROOT },
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'silent',
  });
  expect((await start(process.execPath, [outfile], { env: { NODE_PATH: '' } })).stderr).toMatch(
    /FactorcError: .*install factorc beside it/,
  );
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(PACKAGE_ROOT, join(folder, 'node_modules/factorc'));
  expect(await start(process.execPath, [outfile])).toMatchObject({ stdout: '2\n', stderr: '' });
});

test("the package and the cache may have CMake's own characters in their paths", async () => {
  const cwd = copyPackage(join(newFolder(), 'd;e[f'));
  const FACTORC_CACHE_DIR = cacheWithAddon(join(newFolder(), 'a;b[c'));
  const code = `const module = await f.compile(new f.Builder().add(f.Output(f.Input('x').add(1), 'out')).build(), { isa: 'portable' });
    console.log(module.run({ x: Float32Array.of(1) }, { stocks: 1 }).out[0]);`;
  expect(await script(code, { cwd, env: { FACTORC_CACHE_DIR } })).toMatchObject({ stdout: '2\n', stderr: '' });
});
