import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { cacheWithAddon, scratchFolders, start } from '../support/processes.js';

const newFolder = scratchFolders();

/** How a command ends, and by V8's coverage, the files that it loads and the functions that it calls. */
async function trace(root, args) {
  const env = { NODE_V8_COVERAGE: newFolder(), FACTORC_CACHE_DIR: cacheWithAddon(newFolder()) };
  const ended = await start(process.execPath, [join(root, 'dist/cli/main.js'), ...args], { env });
  const [report] = readdirSync(env.NODE_V8_COVERAGE);
  const { result } = JSON.parse(readFileSync(join(env.NODE_V8_COVERAGE, report), 'utf8'));
  const scripts = result.filter(({ url }) => url.startsWith('file:'));
  const packageOf = ({ url }) => /.*\/node_modules\/([^/]+)/.exec(url)?.[1] ?? [];
  const called = scripts.flatMap(({ functions }) => functions).filter(({ ranges }) => ranges[0].count > 0);
  return {
    ended,
    ownFiles: scripts.filter(({ url }) => !url.includes('/node_modules/')).length,
    packages: [...new Set(scripts.flatMap(packageOf))].sort(),
    calls: new Map(called.map(({ functionName, ranges }) => [functionName, ranges[0].count])),
  };
}

test('check loads few packages and files, compiles no grammar, and parses each shape once', async () => {
  const copy = newFolder();
  cpSync(join(PACKAGE_ROOT, 'dist'), join(copy, 'dist'), {
    recursive: true,
    filter: (path) => !path.endsWith('.d.ts'),
  });
  for (const part of ['native', 'node_modules', 'package.json'])
    symlinkSync(join(PACKAGE_ROOT, part), join(copy, part));
  expect(await start(process.execPath, ['scripts/bundle.js', join(copy, 'dist')])).toMatchObject({
    status: 0,
    stderr: '',
  });

  const formulas = ['-f', 'Mean($close, 5)', '-f', 'Std(Ref($open, 1), 20)'];
  const { ended, ownFiles, packages, calls } = await trace(copy, ['check', ...formulas]);
  expect(ended).toMatchObject({ status: 0, stdout: expect.stringContaining('Factors: 2. Errors: 0.') });
  expect(packages).toEqual(['commander', 'env-paths', 'fastest-levenshtein', 'is-safe-filename', 'ohm-js']);
  expect(ownFiles).toBeLessThan(10);
  // The shapes are a call with two arguments, and a lone operand.
  expect(calls.get('matchGrammar')).toBe(2);
  expect(['makeRecipe', 'buildGrammar'].filter((name) => calls.has(name))).toEqual(['makeRecipe']);
});

test('a small run plans once, and renders no C++', async () => {
  const { ended, calls } = await trace(PACKAGE_ROOT, ['run', '--data', 'test/cases/files/base.csv', '-f', '$close']);
  expect(ended.status).toBe(0);
  expect(['optimize', 'schedule', 'renderSources'].map((name) => calls.get(name))).toEqual([1, 1, undefined]);
});
