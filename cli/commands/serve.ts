import { once } from 'node:events';
import { type Command, Option } from 'commander';
import { checkAccess } from '../../server/access.js';
import { repeated, wholeNumber } from '../options.js';
import { type ServiceFlags, startBackend, withServiceFlags } from '../service-flags.js';
import { notify, print, stopSignal } from '../terminal.js';
import { checkingUsage } from '../usage-error.js';

interface ServeFlags extends ServiceFlags {
  readonly host: string;
  readonly port: number;
  readonly token?: string;
  readonly allowHost?: string[];
}

async function serve(flags: ServeFlags): Promise<void> {
  const access = { host: flags.host, token: flags.token, allowedHosts: flags.allowHost ?? [] };
  checkingUsage(() => checkAccess(access));
  const [backend, { listen }] = await Promise.all([startBackend(flags), import('../../server/http.js')]);
  try {
    const server = await listen(backend, access, flags.port, notify);
    const stop = stopSignal();
    print(`Serving ${Object.keys(flags.data).join(', ')} at ${server.url}`);
    await once(stop, 'abort');
    await server.close();
  } finally {
    await backend.close();
  }
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description("evaluate formulas for other programs over HTTP, in FFO's protocol")
    .option('--port <n>', '0 takes a free one', wholeNumber(0, 65_535), 19_777)
    .option('--host <address>', 'any but loopback needs a token', '127.0.0.1')
    .addOption(new Option('--token <token>', 'the bearer token that clients must send').env('FACTORC_TOKEN'))
    .option('--allow-host <name>', 'another name by which clients call this machine (repeatable)', repeated);
  withServiceFlags(command).action(serve);
}
