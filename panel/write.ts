import { accessSync, constants, statSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { FactorcError } from '../runtime/errors.js';
import { encodeCsv } from './csv/encode.js';
import { replaceFile, sendToStream } from './destination.js';
import { asIoError } from './errors.js';
import type { Panel } from './panel.js';

type Encoder = (panel: Panel) => Iterable<Uint8Array>;

const STDOUT = '-';
const loadArrow = async (): Promise<Encoder> => (await import('./arrow/encode.js')).encodeArrow;
const ENCODERS: ReadonlyMap<string, () => Promise<Encoder>> = new Map([
  ['.arrow', loadArrow],
  ['.feather', loadArrow],
  ['.csv', async () => encodeCsv],
]);

/** Refuses, before any work is done, a path that `writePanel` could not write. */
export function checkOutputPath(path: string): void {
  if (path === STDOUT) return;
  encoderFor(path);
  const refuse = (problem: string): FactorcError => new FactorcError('IO_ERROR', `cannot write ${path}: ${problem}`);
  const folder = dirname(path);
  try {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw refuse(`there is no folder ${folder}; create it first`);
    }
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
      throw refuse('something that is not a file has that name; choose another');
    }
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw asIoError(error, 'write', path);
  }
}

/** Refuses names that the output table keeps for its own first two columns. */
export function checkColumnNames(names: Iterable<string>): void {
  for (const name of names) {
    if (name === 'time' || name === 'symbol') {
      throw new FactorcError('INVALID_ARGUMENT', `the output table has its own "${name}" column; rename the factor`);
    }
  }
}

/**
 * Writes a long table: `time`, `symbol` and the columns, with a row for each present cell, sorted by time and symbol.
 * The extension chooses Arrow IPC (`.arrow`, `.feather`) or CSV (`.csv`); "-" is CSV on stdout.
 */
export async function writePanel(path: string, panel: Panel): Promise<void> {
  checkOutputPath(path);
  checkColumnNames(panel.columns.keys());
  checkLengths(panel);
  try {
    if (path === STDOUT) await sendToStream(process.stdout, encodeCsv(panel));
    else await replaceFile(path, (await encoderFor(path)())(panel));
  } catch (error) {
    throw asIoError(error, 'write', path === STDOUT ? 'to stdout' : path);
  }
}

function encoderFor(path: string): () => Promise<Encoder> {
  const load = ENCODERS.get(extname(path).toLowerCase());
  if (load) return load;
  const cure = `end the name with ${[...ENCODERS.keys()].join(' or ')}, or give "${STDOUT}" for CSV on stdout`;
  throw new FactorcError('INVALID_ARGUMENT', `cannot write ${path}: unknown format; ${cure}`);
}

function checkLengths({ times, symbols, present, columns }: Panel): void {
  const cells = times.length * symbols.length;
  for (const [name, { length }] of [['present', present] as const, ...columns]) {
    if (length !== cells) {
      const needed = `${times.length} times × ${symbols.length} symbols need ${cells}`;
      throw new FactorcError('INVALID_ARRAY', `"${name}" has ${length} values, but ${needed}`);
    }
  }
}
