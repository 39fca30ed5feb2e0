import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from './digest.js';

/** CMake reads these in a path as parts of a list or of its own syntax, and so do make and ninja. */
export const isAwkward = (path: string): boolean => /[;[\]"\\$#:|\p{Cc}]/u.test(path);

/** A path to the folder `target` that CMake can take: its own, or that of a link inside `folder`. */
export function plainPath(target: string, folder: string): string {
  if (!isAwkward(target)) return target;
  const link = join(folder, `link-${digest(target).slice(0, 8)}`);
  symlinkSync(target, link);
  return link;
}
