import { Input } from '../graph/builder.js';
import type { Operand } from '../graph/expr.js';
import { asValue } from './calls.js';
import type { DialectName, Value } from './dialect.js';
import { lookingAhead } from './look-ahead.js';
import { Lowering, type Scope } from './lower.js';
import { parse } from './parse.js';
import { qlib } from './qlib/index.js';
import { Fault, type Source, type Span } from './source.js';
import type { Token } from './syntax.js';
import { toPlainText } from './typography.js';
import { worldquant } from './worldquant.js';

export interface Formula {
  readonly value: Value;
  readonly dialect: DialectName;
  /** Each has its place and caret. */
  readonly warnings: readonly string[];
  /** Where the text first names each input. */
  readonly fields: ReadonlyMap<string, Span>;
  readonly source: Source;
}

/** What a formula can see. */
export interface Surroundings {
  readonly dialect?: DialectName;
  /** What stands in for an input. */
  readonly inputs: ReadonlyMap<string, Operand>;
  readonly earlier?: (name: Token) => Formula | undefined;
  readonly earlierNames?: () => Iterable<string>;
  readonly mayLookAhead?: boolean;
}

/** Reads the formula that starts at the source's offset. */
export function readFormula(source: Source, surroundings: Surroundings): Formula {
  const { inputs, earlier, earlierNames = () => [] } = surroundings;
  try {
    const text = toPlainText(source.text.slice(source.offset));
    const syntax = parse(text);
    const lower = (dialect: DialectName): Formula => {
      const [warnings, fields] = [new Set<string>(), new Map<string, Span>()];
      const scope: Scope = {
        field: (name, span) => {
          if (!inputs.has(name) && !fields.has(name)) fields.set(name, span);
          return inputs.get(name) ?? Input(name);
        },
        isDefined: (name) => inputs.has(name),
        warn: (span, message) => warnings.add(source.describe(span, `warning: ${message}`)),
        earlier: (name) => earlier?.(name)?.value,
        earlierNames,
      };
      const rules = dialect === 'qlib' ? qlib : worldquant;
      const value = asValue(new Lowering(surroundings.mayLookAhead ? lookingAhead(rules) : rules, scope).chain(syntax));
      return { value, dialect, warnings: [...warnings], fields, source };
    };

    if (surroundings.dialect) return lower(surroundings.dialect);
    const code = text.replace(/'[^']*'|"[^"]*"|#.*/g, (skipped) => ' '.repeat(skipped.length));
    if (code.includes('$')) return lower('qlib');
    if (!earlier) return lower('worldquant');
    // A formula that builds on a Qlib formula means what it would with that one written out, if it can.
    const names = [...code.matchAll(/(?<![\p{L}\w.])[\p{L}_][\p{L}\w.]*(?![\p{L}\w.]|\s*[(=](?!=))/gu)];
    const buildsOnQlib = names.some(
      ({ 0: name, index }) => earlier({ text: name, start: index, end: index + name.length })?.dialect === 'qlib',
    );
    return buildsOnQlib
      ? firstThatReads(
          () => lower('qlib'),
          () => lower('worldquant'),
        )
      : lower('worldquant');
  } catch (error) {
    throw error instanceof Fault ? source.locate(error) : error;
  }
}

function firstThatReads(preferred: () => Formula, other: () => Formula): Formula {
  try {
    return preferred();
  } catch (fault) {
    if (!(fault instanceof Fault) || fault.code !== 'INVALID_FORMULA') throw fault;
    try {
      return other();
    } catch {
      throw fault;
    }
  }
}
