// npm run release [FOLDER]: packs the package with addons for Linux on x86-64 and ARM64, and checks what they need.
import { execFileSync } from 'node:child_process';
import { buildPortableAddon, PROCESSORS } from '../runtime/build/prebuild.js';

/** The README states it. Node itself needs as much. */
const OLDEST_GLIBC = 28;

for (const arch of Object.keys(PROCESSORS)) {
  const needs = execFileSync('readelf', ['--version-info', await buildPortableAddon(arch)], { encoding: 'utf8' });
  const glibc = Math.max(...Array.from(needs.matchAll(/Name: GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor)));
  if (glibc > OLDEST_GLIBC || needs.includes('libstdc++'))
    throw new Error(`The addon for ${arch} needs glibc 2.${glibc} or a libstdc++. See native/addon/old_glibc.cpp.`);
  console.error(`The addon for ${arch} needs glibc 2.${glibc}.`);
}
execFileSync('npm', ['pack', '--silent', '--pack-destination', process.argv[2] ?? '.'], { stdio: 'inherit' });
