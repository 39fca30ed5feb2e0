// Reports and other files that a browser opens by a link, with which it sends no token.
import { randomBytes } from 'node:crypto';
import { closeSync, createReadStream, fstatSync, lstatSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { Refusal } from '../refusal.js';

export const FILES_PATH = '/ui/files/';
const [MOST_LINKS, LINK_MS] = [10_000, 3_600_000];
/** A report runs its script with no origin, so that it can reach neither this server nor the token. */
const SANDBOX =
  "sandbox allow-scripts; default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; frame-ancestors 'self'";

export interface Link {
  readonly name: string;
  readonly url: string;
}

const isFile = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.isFile() === true;

/** A link is a secret that stands for one file, for an hour. No request names a path. */
export class Links {
  readonly #paths = new LRUCache<string, string>({ max: MOST_LINKS, ttl: LINK_MS });
  readonly #secrets = new LRUCache<string, string>({ max: MOST_LINKS, ttl: LINK_MS / 2 });

  /** For those that are files of text. */
  to(paths: readonly string[]): Link[] {
    return paths
      .filter((path) => /\.(html?|json|csv|txt|factors)$/i.test(path) && isFile(path))
      .map((path) => {
        const known = this.#secrets.get(path);
        const secret = known && this.#paths.has(known) ? known : randomBytes(24).toString('hex');
        if (secret !== known) this.#secrets.set(path, secret);
        this.#paths.set(secret, path);
        return { name: basename(path), url: FILES_PATH + secret };
      });
  }

  has(url: string): boolean {
    return url.startsWith(FILES_PATH) && this.#paths.has(url.slice(FILES_PATH.length));
  }

  open(url: string): Response {
    const path = this.#paths.get(url.slice(FILES_PATH.length));
    if (path === undefined || !isFile(path))
      throw new Refusal(404, 'NOT_FOUND', 'This link has ended. Open the file again from the workbench.');
    return new Response(Readable.toWeb(createReadStream(path)) as ReadableStream, {
      headers: {
        'content-type': `text/${/\.html?$/i.test(path) ? 'html' : 'plain'}; charset=utf-8`,
        'content-security-policy': SANDBOX,
        'x-content-type-options': 'nosniff',
        'referrer-policy': 'no-referrer',
        'cache-control': 'no-store',
      },
    });
  }
}

/** The last bytes of a file, or nothing if it cannot be read. */
export function tailOf(path: string, bytes: number): string {
  try {
    const descriptor = openSync(path, 'r');
    try {
      const [buffer, start] = [Buffer.alloc(bytes), Math.max(fstatSync(descriptor).size - bytes, 0)];
      const text = buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, bytes, start));
      return start > 0 ? `…\n${text.slice(text.indexOf('\n') + 1)}` : text;
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return '';
  }
}
