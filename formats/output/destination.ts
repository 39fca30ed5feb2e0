import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { open, realpath, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import type { Executor } from '../../runtime/executor.js';
import { FileWriter } from './file-writer.js';
import { checkNotProtected } from './inputs.js';

type Pieces = AsyncIterable<readonly Uint8Array[]> | Iterable<readonly Uint8Array[]>;

const temporaries = new Set<string>();

function removeTemporaries(): void {
  for (const path of temporaries) rmSync(path, { force: true });
}

/** Writes under a temporary name and renames, so that a failure leaves an earlier file whole. */
export async function replaceFile(path: string, groups: Pieces, executor?: Executor): Promise<void> {
  checkNotProtected(path);
  // Renaming onto a symbolic link would replace the link instead of its file.
  const target = await realpath(path).catch(() => path);
  const earlier = await stat(target).catch(() => undefined);
  const temporary = join(dirname(target), `.factorc-${randomBytes(6).toString('hex')}.tmp`);
  if (temporaries.add(temporary).size === 1) process.on('exit', removeTemporaries);
  try {
    const file = await open(temporary, 'wx', earlier?.mode);
    const writer = new FileWriter(file, executor);
    try {
      for await (const pieces of groups) await writer.append(pieces);
      await writer.finish();
    } finally {
      await writer.close();
    }
    await rename(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
    temporaries.delete(temporary);
    if (temporaries.size === 0) process.off('exit', removeTemporaries);
  }
}

/** Writes no faster than the stream's reader reads, and stops quietly once that reader has gone. */
export async function sendToStream(stream: Writable, groups: Pieces): Promise<void> {
  // A failed write is reported to its callback and then again as an event, which must have a listener.
  const ignore = (): void => {};
  stream.once('error', ignore);
  for await (const pieces of groups) {
    for (const piece of pieces) {
      const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) => stream.write(piece, done));
      if (error?.code === 'EPIPE' || error?.code === 'ECONNRESET') return;
      if (error) throw error;
    }
  }
  stream.off('error', ignore);
}
