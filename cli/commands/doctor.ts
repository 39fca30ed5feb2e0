import type { Command } from 'commander';
import { diagnose } from '../../runtime/diagnose.js';
import { formatTable, print, printJson, progress } from '../terminal.js';

function doctor({ json }: { json?: boolean }): void {
  progress('Checking');
  const checks = diagnose();
  const ok = checks.every((check) => check.ok);
  if (json) printJson({ ok, checks });
  else
    print(
      formatTable(
        checks.map((check) => [check.ok ? 'ok' : 'PROBLEM', check.name, check.detail]),
        3,
      ),
    );
  if (!ok) process.exitCode = 1;
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check the compiler, CMake, the CPU and the cache, and say what to install')
    .option('--json', 'print JSON')
    .action(doctor);
}
