import { unknownName } from '../../runtime/arguments.js';
import type { Output } from '../graph/builder.js';
import type { Operand } from '../graph/expr.js';
import { alpha101 } from './alpha101/index.js';
import { INPUTS } from './alpha101/notation.js';
import { alpha191 } from './alpha191/index.js';
import { INPUTS as ALPHA191_INPUTS } from './alpha191/notation.js';
import { alpha158, alpha360, QLIB_INPUTS } from './qlib-sets.js';
import type { SetOptions } from './select.js';

const SETS = new Map<string, [make: (options: SetOptions) => Output[], inputs: readonly string[]]>([
  ['alpha101', [alpha101, INPUTS]],
  ['alpha158', [alpha158, QLIB_INPUTS]],
  ['alpha191', [alpha191, ALPHA191_INPUTS]],
  ['alpha360', [alpha360, QLIB_INPUTS]],
]);

export const SET_NAMES: readonly string[] = [...SETS.keys()];

export function setNameIn(selection: string): string {
  return selection.split(':')[0].trim().toLowerCase();
}

/** The factors that `alpha101` or `alpha101:alpha001,alpha002` stands for, with `defined` in place of inputs. */
export function factorSet(selection: string, defined: ReadonlyMap<string, Operand>): Output[] {
  const set = SETS.get(setNameIn(selection));
  if (!set) throw unknownName('factorc has no set', setNameIn(selection), SET_NAMES);
  const [make, inputNames] = set;
  const only = /:(.*)/s
    .exec(selection)?.[1]
    .split(',')
    .map((factor) => factor.trim());
  return make({ only, inputs: Object.fromEntries([...defined].filter(([name]) => inputNames.includes(name))) });
}
