// JSON that says what it is, with a version and a checksum.
import { createHash } from 'node:crypto';
import { type ErrorCode, FactorcError } from '../../runtime/errors.js';

/** It does not depend on spaces or on the order of keys, which a formatter may change. */
function checksumOf(content: object): string {
  const inOrder = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash('sha256').update(JSON.stringify(content, inOrder)).digest('hex');
}

export function sealed(format: string, version: number, facts: object): object {
  const content = { format, version, ...facts };
  return { ...content, checksum: checksumOf(content) };
}

export interface FileKind {
  readonly format: string;
  /** The latest that can be read. */
  readonly version: number;
  readonly code: ErrorCode;
  /** For messages: what it is called, what makes one, and what to do about a damaged one. */
  readonly name: string;
  readonly maker: string;
  readonly cure: string;
}

/** Whatever `read` throws means damage, but for a mismatch that it has found. */
export function readSealed<Content, T>(path: string, text: string, kind: FileKind, read: (content: Content) => T): T {
  const { format, version, code, name, maker, cure } = kind;
  const refuse = (problem: string): FactorcError => new FactorcError(code, `${path} ${problem}`);
  try {
    const { checksum, ...content } = JSON.parse(text) ?? {};
    if (content.format !== format) throw refuse(`is not a ${name} file. Make one with ${maker}.`);
    if (typeof content.version === 'number' && content.version > version)
      throw refuse(
        `is a ${name} of format version ${content.version}, and this factorc reads up to ${version}. Upgrade factorc.`,
      );
    if (checksum !== checksumOf(content)) throw new Error('its checksum is wrong');
    return read(content);
  } catch (error) {
    if (error instanceof FactorcError && [code, 'SNAPSHOT_MISMATCH'].includes(error.code)) throw error;
    throw refuse(`is a damaged ${name} file (${(error as Error).message.slice(0, 200)}). ${cure}`);
  }
}
