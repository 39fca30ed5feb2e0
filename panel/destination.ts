import { randomBytes } from 'node:crypto';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Writable } from 'node:stream';

/** Writes under a temporary name and renames, so that a failure leaves an earlier file whole. */
export async function replaceFile(path: string, pieces: Iterable<Uint8Array>): Promise<void> {
  // Renaming onto a symbolic link would replace the link instead of its file.
  const target = await realpath(path).catch(() => path);
  const earlier = await stat(target).catch(() => undefined);
  const temporary = join(dirname(target), `.factorc-${randomBytes(6).toString('hex')}.tmp`);
  const file = await open(temporary, 'wx', earlier?.mode);
  try {
    try {
      for (const piece of pieces) await file.appendFile(piece);
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}

/** Writes no faster than the stream's reader reads, and stops quietly once that reader has gone. */
export async function sendToStream(stream: Writable, pieces: Iterable<Uint8Array>): Promise<void> {
  // A failed write is reported to its callback and then again as an event, which must have a listener.
  const ignore = (): void => {};
  stream.once('error', ignore);
  for (const piece of pieces) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) => stream.write(piece, done));
    if (error?.code === 'EPIPE' || error?.code === 'ECONNRESET') return;
    if (error) throw error;
  }
  stream.off('error', ignore);
}
