// Has tsc judge the proofs of released declarations against dist/, and traces its errors back to the reports.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../runtime/build/locations.js';
import { type Proof, proofsOf } from './proofs.js';
import type { Break, Report } from './report.js';
import { statementsOf } from './statements.js';

export interface EntryReport {
  readonly report: Report;
  /** The module in dist/, without its ending. */
  readonly entry: string;
}

const CONFIG = {
  extends: '../../tsconfig.json',
  compilerOptions: {
    rootDir: '../..',
    noEmit: true,
    declaration: false,
    noUnusedLocals: false,
    noErrorTruncation: true,
  },
  include: ['*.ts'],
};

/** The first line holds all that is not a proof. */
function source(entry: string, proofs: readonly Proof[]): string {
  const head = [
    `import * as now from '../../dist/${entry}.js';`,
    "import type * as P from '../../scripts/compatibility/proof-types.js';",
    'declare function any<T>(): T;',
  ];
  return [head.join(' '), ...proofs.map(({ code }) => code)].join('\n');
}

/** The errors, each with its indented detail. The files lie within the package, to find its dependencies' types. */
function compile(sources: readonly string[]): string[] {
  mkdirSync(join(PACKAGE_ROOT, 'build'), { recursive: true });
  const cwd = mkdtempSync(join(PACKAGE_ROOT, 'build', 'compatibility-'));
  try {
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify(CONFIG));
    for (const [index, text] of sources.entries()) writeFileSync(join(cwd, `${index}.ts`), text);
    const tsc = join(PACKAGE_ROOT, 'node_modules/.bin/tsc');
    const options = { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 } as const;
    const { status, stdout, stderr, error } = spawnSync(tsc, ['--pretty', 'false'], options);
    if (status === 0) return [];
    if (error || stdout.trim() === '') throw error ?? new Error(`tsc failed: ${stderr}`);
    return stdout.trim().split(/\n(?=\S)/);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** The last line of an error's detail is its cause. */
function reasonOf(message: string): string {
  const lost = /^Type '(.*)' does not satisfy the constraint 'never'/.exec(message)?.[1];
  if (lost !== undefined) return `gone or changed: ${lost.replaceAll('"', '').replaceAll(' | ', ', ')}`;
  return message
    .slice(message.lastIndexOf('\n') + 1)
    .trim()
    .replace(/import\("[^"]*\/dist\//g, 'import("dist/')
    .slice(0, 300);
}

export function declarationBreaks(entries: readonly EntryReport[]): Break[] {
  const proofs = entries.map(({ report }) => proofsOf(statementsOf(report)));
  return compile(entries.map(({ entry }, index) => source(entry, proofs[index]))).map((error) => {
    const [, file, row, message] = /^(\d+)\.ts\((\d+),\d+\): error TS\d+: (.*)$/s.exec(error) ?? [];
    const proof: Proof | undefined = proofs[Number(file)]?.[Number(row) - 2];
    if (proof === undefined) throw new Error(`tsc failed outside the proofs; is dist/ built?\n${error}`);
    return { line: proof.line, reason: reasonOf(message) };
  });
}
