import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

type Content = string | Uint8Array;

/** A folder of these files that lasts as long as the test. */
export function scratchFolder(files: Record<string, Content> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'factorc-panel-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function scratchFile(name: string, content: Content): string {
  return join(scratchFolder({ [name]: content }), name);
}
