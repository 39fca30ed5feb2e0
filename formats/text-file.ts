import { readFileSync, statSync } from 'node:fs';
import { FactorcError } from '../runtime/errors.js';
import { asIoError } from './errors.js';
import { decodeText } from './text/decode.js';

const MAX_BYTES = 32 * 2 ** 20;

/** A list that a user wrote, such as of factors or symbols. "-" is stdin. */
export function readTextFile(path: string): string {
  try {
    const tooLong = new FactorcError('LIMIT_EXCEEDED', `${path} is longer than ${MAX_BYTES / 2 ** 20} MiB. Split it.`);
    if (path !== '-' && statSync(path).size > MAX_BYTES) throw tooLong;
    const bytes = readFileSync(path === '-' ? 0 : path);
    if (bytes.length > MAX_BYTES) throw tooLong;
    return decodeText(bytes);
  } catch (error) {
    throw asIoError(error, 'read', path);
  }
}
