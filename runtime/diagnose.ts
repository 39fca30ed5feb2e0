import { accessSync, constants, mkdirSync, readdirSync, statSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { bestIsa } from './addon.js';
import { locateAddon } from './build/addon.js';
import { coresForBuilding } from './build/cores.js';
import { cacheRoot } from './build/locations.js';
import { findBuildTool, findCmake, findCompiler, type Tool } from './build/toolchain.js';
import { FactorcError } from './errors.js';

export interface Finding {
  readonly name: string;
  readonly ok: boolean;
  /** What was found, or what is wrong and what to do. */
  readonly detail: string;
}

function describeTool({ command, version }: Tool): string {
  return `${version} (${command.join(' ')})`;
}

function describeCache(): string {
  const root = cacheRoot();
  try {
    mkdirSync(root, { recursive: true });
    accessSync(root, constants.W_OK);
    const bytes = readdirSync(root, { recursive: true, encoding: 'utf8' })
      .map((name) => statSync(join(root, name), { throwIfNoEntry: false }))
      .reduce((sum, entry) => sum + (entry?.isFile() ? entry.size : 0), 0);
    return `${root} (${(bytes / 2 ** 20).toFixed(1)} MB; it is safe to delete)`;
  } catch (cause) {
    throw new FactorcError('IO_ERROR', `Cannot write to ${root}. Set FACTORC_CACHE_DIR to another folder.`, { cause });
  }
}

function describeCpu(addonWorks: boolean): string {
  const isa = addonWorks ? bestIsa() : 'instruction set unknown without the addon';
  return `${cpus()[0]?.model.trim() ?? process.arch}, ${coresForBuilding()} cores, ${isa}`;
}

function check(name: string, describe: () => string): Finding {
  try {
    return { name, ok: true, detail: describe() };
  } catch (error) {
    if (!(error instanceof FactorcError)) throw error;
    return { name, ok: false, detail: error.message };
  }
}

/** Checks all that compiling and running need. It builds the addon if there is none. */
export function diagnose(): Finding[] {
  const addon = check('addon', locateAddon);
  return [
    check('Node', () => `${process.version} on ${process.platform} ${process.arch}`),
    check('C++ compiler', () => describeTool(findCompiler())),
    check('CMake', () => describeTool(findCmake())),
    check('build tool', () => describeTool(findBuildTool())),
    check('cache', describeCache),
    addon,
    check('CPU', () => describeCpu(addon.ok)),
  ];
}
