// Module hooks under which a project's generate.ts runs: TypeScript on any Node, whatever package.json is above it.
// They await nothing, so they serve both of Node's ways to register hooks.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';

let importLog: string;

export const initialize: InitializeHook<string> = (path) => {
  importLog = path;
};

export const resolve: ResolveHook = (specifier, context, next) => {
  // The generated code has to match the kernels that it is built with, so factorc is always this copy.
  if (/^factorc($|\/)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  if (specifier.startsWith('.') && /\.m?ts$/.test(context.parentURL ?? '')) {
    const source = new URL(specifier.replace(/(\.(m?)js)?$/, '.$2ts'), context.parentURL);
    if (existsSync(source)) return next(source.href, context);
  }
  return next(specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  if (!url.startsWith('file:')) return next(url, context);
  const path = fileURLToPath(url);
  appendFileSync(importLog, `${path}\n`);
  if (!/\.m?ts$/.test(path)) return next(url, context);
  const { code } = transformSync(readFileSync(path, 'utf8'), {
    loader: 'ts',
    format: 'esm',
    target: `node${process.versions.node}`,
    sourcefile: path,
    sourcemap: 'inline',
  });
  return { format: 'module', source: code, shortCircuit: true };
};
