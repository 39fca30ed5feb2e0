import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import type { ReportData } from './data.js';

const PAGE = join(PACKAGE_ROOT, 'research', 'report', 'page');

async function bundleScript(): Promise<string> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    entryPoints: [join(PAGE, 'main.ts')],
    bundle: true,
    minify: true,
    write: false,
    target: 'es2022',
    tsconfigRaw: {},
    logLevel: 'silent',
  });
  return outputFiles[0].text;
}

/** One page with everything in it. Users' text is only ever JSON, which the script puts in text nodes. */
export async function renderPage(data: ReportData): Promise<string> {
  const script = await bundleScript();
  const parts: Record<string, string> = {
    script,
    digest: createHash('sha256').update(script).digest('base64'),
    style: readFileSync(join(PAGE, 'style.css'), 'utf8'),
    data: JSON.stringify(data).replace(/[<>&]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`),
  };
  return readFileSync(join(PAGE, 'page.template'), 'utf8').replace(/\{\{(\w+)\}\}/g, (_, name) => parts[name]);
}
