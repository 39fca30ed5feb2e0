import { resolve } from 'node:path';
import { FactorcError } from '../runtime/errors.js';
import { explainingFailures } from './failures.js';
import type { Store } from './store.js';

export const defaultQueue = (): string => process.env.FACTORC_QUEUE || 'factorc-jobs.db';

/** Each store's library loads only if it is used. */
async function openByKind(address: string, mayCreate: boolean, mustBeUsed: boolean): Promise<Store> {
  if (/^\s*rediss?:/i.test(address))
    return (await import('./redis/store.js')).openRedisStore(address.trim(), mustBeUsed);
  // The address is not repeated, since it may hold a password.
  if (/:\/\/|:.*@[^/]*(\/\d*)?$/.test(address))
    throw new FactorcError('INVALID_ARGUMENT', 'A queue is a file, or a redis:// or rediss:// URL.');
  return (await import('./sqlite.js')).openSqliteStore(resolve(address), mayCreate);
}

/** A Redis database needs no creating, so one with no job and no worker is an empty queue, unless it `mustBeUsed`. */
export async function openStore(address: string, mayCreate: boolean, mustBeUsed = false): Promise<Store> {
  return explainingFailures(await openByKind(address, mayCreate, mustBeUsed));
}
