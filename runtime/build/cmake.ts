import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { runBuildCommand } from './command.js';
import { coresForBuilding } from './cores.js';
import { PACKAGE_ROOT, packageRequire } from './locations.js';
import { plainPath } from './plain-paths.js';
import { findBuildTool, findCmake, findCompiler } from './toolchain.js';

interface CmakeJs {
  getConfigureCommand(): Promise<(string | number)[]>;
  getBuildCommand(): Promise<(string | number)[]>;
}

/** Builds a target of the package's CMake project `project`, inside `folder`. Returns the folder that holds the result. */
export async function buildWithCmake(
  project: string,
  folder: string,
  target: string,
  variables: Record<string, string> = {},
  compilerCommand: readonly string[] = findCompiler().command,
): Promise<string> {
  const [cmakePath] = findCmake().command;
  const compiler = compilerCommand.join(';');
  const [buildTool] = findBuildTool().command;
  const out = join(folder, 'out');
  mkdirSync(out);
  const headers = plainPath(packageRequire()('node-api-headers').include_dir, folder);
  const { CMake } = packageRequire()('cmake-js');
  const cmake: CmakeJs = new CMake({
    directory: join(plainPath(PACKAGE_ROOT, folder), project),
    out,
    cmakePath,
    cppCompilerPath: compiler,
    cCompilerPath: compiler,
    generator: basename(buildTool) === 'ninja' ? 'Ninja' : 'Unix Makefiles',
    parallel: coresForBuilding(),
    target,
    cMakeOptions: { CMAKE_JS_INC: headers, ...variables },
    // Takes the headers from node-api-headers, so nothing is downloaded.
    isNodeApi: true,
    noLog: true,
  });
  // We run its commands ourselves: cmake-js would change the process's directory and write to our stdout.
  for (const command of [await cmake.getConfigureCommand(), await cmake.getBuildCommand()]) {
    await runBuildCommand(command.map(String), out, 'The native build failed; "factorc doctor" checks the toolchain.');
  }
  return join(out, 'Release');
}
