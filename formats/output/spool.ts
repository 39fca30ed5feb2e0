import { constants } from 'node:fs';
import { type FileHandle, open, statfs } from 'node:fs/promises';
import { native } from '../../runtime/addon.js';
import { type Executor, executorHandle } from '../../runtime/executor.js';
import { allocatePages } from '../../runtime/huge-pages.js';
import { DiskPace } from './disk-pace.js';

export const BLOCK_BYTES = 8 * 2 ** 20;
/** About a chunk of factors, which keeps the disk busy while the next is computed. */
const MOST_BLOCKS = 10;
/** ext4 and XFS. Others may lose compression by direct writes, or take writes only in order. */
const DIRECT_FILE_SYSTEMS = [0xef53, 0x58465342];

/** The same file, for writes that go past the page cache; undefined where there are none. */
async function openDirect({ fd }: FileHandle): Promise<FileHandle | undefined> {
  const path = `/proc/self/fd/${fd}`;
  try {
    if (!DIRECT_FILE_SYSTEMS.includes((await statfs(path)).type)) return undefined;
    return await open(path, constants.O_WRONLY | constants.O_DIRECT);
  } catch {
    return undefined;
  }
}

interface Write {
  readonly block: Uint8Array;
  readonly isDirect: boolean;
  readonly done: Promise<void>;
}

/**
 * Gathers bytes into blocks of whole pages, which are written while later ones are made. A quick disk takes them
 * directly, since filling the page cache costs more than computing the factors.
 */
export class Spool {
  private readonly file: FileHandle;
  private readonly direct: FileHandle | undefined;
  private readonly executor: Executor | undefined;
  private readonly pace = new DiskPace();
  /** Oldest first. */
  private readonly writes: Write[] = [];
  private readonly spare: Uint8Array[] = [];
  private block = allocatePages(BLOCK_BYTES);
  private filled = 0;
  private position: number;

  constructor(file: FileHandle, direct: FileHandle | undefined, position: number, executor?: Executor) {
    this.file = file;
    this.direct = direct;
    this.position = position;
    this.executor = executor;
  }

  /** Goes on from a `position` that is a whole number of blocks. */
  static async open(file: FileHandle, position: number, executor?: Executor): Promise<Spool> {
    return new Spool(file, await openDirect(file), position, executor);
  }

  /** The most bytes that the next `append` takes. */
  get room(): number {
    return BLOCK_BYTES - this.filled;
  }

  async append(pieces: readonly Uint8Array[], bytes: number): Promise<void> {
    native((addon) => addon.joinBytes(executorHandle(this.executor), pieces, this.block.subarray(this.filled)));
    this.filled += bytes;
    if (this.room > 0) return;
    const isDirect = this.direct !== undefined && this.pace.directBlocks > 0;
    this.send(isDirect);
    while (this.writes.length > Math.min(isDirect ? this.pace.directBlocks : Infinity, MOST_BLOCKS - 1))
      await this.awaitOldest();
    this.block = this.spare.pop() ?? allocatePages(BLOCK_BYTES);
  }

  async finish(): Promise<void> {
    // A direct write cannot end within a page.
    this.send(false);
    while (this.writes.length > 0) await this.awaitOldest();
  }

  /** Leaves the file itself open. */
  async close(): Promise<void> {
    await Promise.allSettled(this.writes.map(({ done }) => done));
    await this.direct?.close();
  }

  private send(isDirect: boolean): void {
    const { block, position } = this;
    const bytes = block.subarray(0, this.filled);
    const earlier = this.writes.at(-1)?.done ?? Promise.resolve();
    const done = isDirect ? this.writeDirectly(bytes, position) : earlier.then(() => this.writeCached(bytes, position));
    done.catch(() => {});
    this.writes.push({ block, isDirect, done });
    this.position += this.filled;
    this.filled = 0;
  }

  private async awaitOldest(): Promise<void> {
    const [{ block, isDirect, done }] = this.writes;
    const start = performance.now();
    await done;
    this.writes.shift();
    this.pace.record(isDirect, performance.now() - start);
    this.spare.push(block);
  }

  private async writeDirectly(bytes: Uint8Array, position: number): Promise<void> {
    let written = 0;
    try {
      written = (await (this.direct as FileHandle).write(bytes, 0, bytes.length, position)).bytesWritten;
    } catch (error) {
      // The device, or a limit on the file's size, does not fit the alignment.
      if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error;
    }
    await this.writeCached(bytes.subarray(written), position + written);
  }

  /** A disk that fills up takes a part without complaint, and gives its error for the rest. */
  private async writeCached(bytes: Uint8Array, position: number): Promise<void> {
    for (let done = 0; done < bytes.length; )
      done += (await this.file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}
