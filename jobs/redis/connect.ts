import { Redis } from 'ioredis';
import { FactorcError } from '../../runtime/errors.js';

const CONNECT_MS = 4000;
const COMMAND_MS = 15_000;

function isEscaped(address: string): boolean {
  try {
    return decodeURIComponent(address) !== '';
  } catch {
    return false;
  }
}

/** Connects once, quickly or not at all. After that the client reconnects by itself, so Redis may restart. */
export async function connectToRedis(address: string): Promise<{ client: Redis; name: string }> {
  // No message repeats the address, since it may hold a password.
  if (!URL.canParse(address) || !isEscaped(address) || !/^\/?\d*$/.test(new URL(address).pathname)) {
    throw new FactorcError(
      'INVALID_ARGUMENT',
      "Redis's address must be like redis://:PASSWORD@HOST:6379/0, with any special character in the password escaped.",
    );
  }
  const { protocol, host, pathname } = new URL(address);
  const name = `${protocol}//${host}${pathname}`;
  let wasReady = false;
  const client = new Redis(address, {
    lazyConnect: true,
    // BullMQ requires this; the time limit takes its place.
    maxRetriesPerRequest: null,
    commandTimeout: COMMAND_MS,
    retryStrategy: (tries) => (wasReady ? Math.min(100 * tries, 1000) : null),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(reject, CONNECT_MS, new Error('no answer'));
      client.on('error', reject).connect().then(resolve, reject);
    });
    wasReady = true;
    return { client, name };
  } catch (error) {
    client.disconnect();
    const { message, code } = error as NodeJS.ErrnoException;
    throw new FactorcError(
      'IO_ERROR',
      `Cannot use Redis at ${name} (${message || code}). Check that it runs, and the address and the password.`,
    );
  } finally {
    clearTimeout(timer);
  }
}
