// Builds the addons that travel with the package.

import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { FactorcError } from '../errors.js';
import { addonKey, buildAddon, buildAddonWithCmake, PREBUILT_ROOT } from './addon.js';
import { cached } from './cache.js';
import { announce } from './command.js';
import { findCmake, findCompiler, problemWith } from './toolchain.js';

/** By Node's name for a CPU, GCC's. */
export const PROCESSORS: Readonly<Record<string, string>> = { x64: 'x86_64', arm64: 'aarch64' };

/** An addon for other Linux machines too. Another CPU's needs its cross-compiler. */
export function buildPortableAddon(arch: string = process.arch): Promise<string> {
  const isCross = arch !== process.arch;
  const target: Record<string, string> = isCross
    ? { CMAKE_SYSTEM_NAME: 'Linux', CMAKE_SYSTEM_PROCESSOR: PROCESSORS[arch] }
    : {};
  return cached(PREBUILT_ROOT, addonKey(arch), (folder) => {
    const compiler = isCross ? [`${PROCESSORS[arch]}-linux-gnu-g++`] : findCompiler().command;
    announce(`Building the native addon for ${arch}. That takes a minute or two, once.`);
    return buildAddonWithCmake(folder, { FACTORC_PORTABLE: 'ON', ...target }, compiler);
  });
}

function removeOutdated(): void {
  const current = [process.arch, ...Object.keys(PROCESSORS)].map(addonKey);
  const folder = join(PREBUILT_ROOT, 'addon');
  for (const name of existsSync(folder) ? readdirSync(folder) : [])
    if (!current.includes(join('addon', name))) rmSync(join(folder, name), { recursive: true, force: true });
}

/** Puts this machine's addon into the package folder, unless it is there. */
export async function prebuild(): Promise<string> {
  removeOutdated();
  if (process.platform !== 'linux' || !PROCESSORS[process.arch] || problemWith(findCmake))
    return buildAddon(PREBUILT_ROOT);
  // Some systems have no static libstdc++, or another libc.
  return buildPortableAddon().catch((error) =>
    error instanceof FactorcError && error.code === 'BUILD_FAILED' ? buildAddon(PREBUILT_ROOT) : Promise.reject(error),
  );
}
