import type { Command } from 'commander';
import { type ListeningFlags, serveUntilStopped, withListeningFlags } from '../listening.js';
import { type ServiceFlags, withServiceFlags } from '../service-flags.js';

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description("evaluate formulas for other programs over HTTP, in FFO's protocol");
  withServiceFlags(withListeningFlags(command, 19_777)).action((flags: ServiceFlags & ListeningFlags) =>
    serveUntilStopped(flags, (url) => `Serving ${Object.keys(flags.data).join(', ')} at ${url}`),
  );
}
