#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { PACKAGE_ROOT } from '../runtime/build/locations.js';
import { addBacktest } from './commands/backtest.js';
import { addBuild } from './commands/build.js';
import { addCheck } from './commands/check.js';
import { addDoctor } from './commands/doctor.js';
import { addEval } from './commands/eval.js';
import { addExplain } from './commands/explain.js';
import { addInspect } from './commands/inspect.js';
import { addRun } from './commands/run.js';
import { addRuns } from './commands/runs.js';
import { addStream } from './commands/stream.js';
import { endProgress, notify } from './terminal.js';
import { UsageError } from './usage-error.js';

const { version, description } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
const program = new Command('factorc')
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError('Add --help to see the usage.');
for (const add of [
  addRun,
  addEval,
  addBacktest,
  addRuns,
  addCheck,
  addInspect,
  addExplain,
  addBuild,
  addStream,
  addDoctor,
])
  add(program);

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') notify(`Cannot write to stdout: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    notify(process.env.FACTORC_DEBUG ? String((error as Error).stack) : (error as Error).message);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
} finally {
  endProgress();
}
