import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../runtime/build/locations.js';

const LAYERS = ['cli', 'server', 'jobs', 'research', 'panel', 'compiler', 'runtime'];

/** Each relative import under `folder`, as [file, imported file]. */
function importsUnder(folder) {
  const files = readdirSync(join(PACKAGE_ROOT, folder), { recursive: true }).filter((name) => name.endsWith('.ts'));
  return files.flatMap((name) => {
    const file = join(PACKAGE_ROOT, folder, name);
    const targets = [...readFileSync(file, 'utf8').matchAll(/(?:from |import |import\()'(\.[^']*|factorc[^']*)'/g)];
    return targets.map(([, target]) => [
      join(folder, name),
      target.startsWith('.') ? relative(PACKAGE_ROOT, join(dirname(file), target)) : target,
    ]);
  });
}

test.each(LAYERS)('%s imports only from itself and the layers below', (layer) => {
  const imports = importsUnder(layer);
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(([, target]) => LAYERS.indexOf(target.split('/')[0]) < LAYERS.indexOf(layer))).toEqual([]);
});

test('the reference shares no code with the product', () => {
  expect(importsUnder('test/reference').filter(([, target]) => !target.startsWith('test/reference/'))).toEqual([]);
});
