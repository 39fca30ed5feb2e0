import { fileURLToPath } from 'node:url';
import { sessionPath } from './calendar/session.js';
import { type DataOptions, isPath } from './options.js';
import { pathsIn } from './spec-file.js';
import { specAmong } from './spec-options.js';

/** The paths among some values, which may also be lists, or data in memory. */
export function pathsAmong(...values: unknown[]): string[] {
  const paths = values.flat().filter(isPath);
  return paths.flatMap((path) =>
    typeof path === 'string' ? path : path.protocol === 'file:' ? fileURLToPath(path) : [],
  );
}

/** Every file and folder that a market may be read from. An option that is a name, and no path, does no harm. */
export function marketPaths(data: unknown, { asof, static: statics, universe, session }: DataOptions): string[] {
  const saved = specAmong(data);
  return [...pathsAmong(data, asof, statics, universe, sessionPath(session)), ...(saved ? pathsIn(saved.spec) : [])];
}
