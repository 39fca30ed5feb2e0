import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { formatTimes } from '../../formats/time.js';
import { readPanel } from '../../market/panel.js';

type Content = string | Uint8Array;

/** A folder of these files that lasts as long as the test. */
export function scratchFolder(files: Record<string, Content> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'factorc-panel-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function scratchFile(name: string, content: Content): string {
  return join(scratchFolder({ [name]: content }), name);
}

/** A panel as plain lists, with what was said while reading it. */
export async function read(path, options = {}) {
  const notices = [];
  const panel = await readPanel(path, { dtype: 'float64', onWarning: (message) => notices.push(message), ...options });
  const values = Object.fromEntries(Object.entries(panel.columns).map(([name, cells]) => [name, [...cells]]));
  return { ...panel, days: formatTimes(panel.times), values, notices };
}

export const readText = (text, options = {}) => read(scratchFile('bars.csv', text), options);

export const refusal = (message, code = 'INVALID_DATA') => ({ code, message: expect.stringMatching(message) });
