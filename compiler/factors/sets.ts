import { unknownName } from '../../runtime/arguments.js';
import type { Output } from '../graph/builder.js';
import { alpha101 } from './alpha101/index.js';

const SETS = new Map<string, (options: { only?: readonly string[] }) => Output[]>([['alpha101', alpha101]]);

export const SET_NAMES: readonly string[] = [...SETS.keys()];

/** The factors that `alpha101` or `alpha101:alpha001,alpha002` stands for. */
export function factorSet(selection: string): { name: string; outputs: Output[] } {
  const [, given, only] = /^([^:]*)(?::(.*))?$/s.exec(selection) as RegExpExecArray;
  const name = given.trim().toLowerCase();
  const make = SETS.get(name);
  if (!make) throw unknownName('factorc has no set', given, SET_NAMES);
  return { name, outputs: make(only === undefined ? {} : { only: only.split(',').map((factor) => factor.trim()) }) };
}
