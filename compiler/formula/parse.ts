import { createRequire } from 'node:module';
import type { FailedMatchResult, Grammar, Node, Semantics } from 'ohm-js';
import { Fault } from './source.js';
import type { Argument, Chain, Primary, Term, Token } from './syntax.js';

const MAX_LENGTH = 20_000;
const MAX_NESTING = 100;

// No rule is left-recursive and only brackets nest, so time is linear and a long chain needs no stack.
const GRAMMAR = String.raw`Formula {
  Chain = Term (infix Term)*
  Term = prefix* Primary
  Primary = Call | Group | field | number | name | string
  Call = name "(" ListOf<Argument, ","> ","? ")"
  Group = "(" Chain ")"
  Argument = (name "=" ~"=")? Chain

  infix = "**" | "&&" | "||" | "<=" | ">=" | "==" | "!=" | "+" | "-" | "*" | "/" | "^" | "<" | ">" | "&" | "|" | "?" | ":" | "≤" | "≥" | "≠"
  prefix = "-" | "+" | "!" | "~"
  field = "$" "$"? nameCharacter+
  mantissa = digit+ "."? digit* -- whole
           | "." digit+ -- fraction
  number = mantissa (("e" | "E") ("+" | "-")? digit+)?
  name = (letter | "_") (nameCharacter | ".")*
  string = "'" (~"'" any)* "'" | "\"" (~"\"" any)* "\""
  nameCharacter = "a".."z" | "A".."Z" | digit | "_" | letter
  space += comment
  comment = "#" (~"\n" any)*
}`;

function tokenOf({ sourceString, source }: Node): Token {
  return { text: sourceString, start: source.startIdx, end: source.endIdx };
}

let parser: { grammar: Grammar; semantics: Semantics } | undefined;

/** Loading ohm-js and the grammar takes a while, and programs that use only the DSL need neither. */
function loadParser(): { grammar: Grammar; semantics: Semantics } {
  const grammar: Grammar = createRequire(import.meta.url)('ohm-js').grammar(GRAMMAR);
  const semantics = grammar.createSemantics().addOperation<Chain | Term | Primary | Argument>('syntax', {
    Chain(first, operators, rest): Chain {
      const terms: Term[] = [first, ...rest.children].map((term) => term.syntax());
      const [start, { end }] = [(terms[0].prefixes[0] ?? terms[0].primary).start, terms[terms.length - 1].primary];
      return { start, end, terms, operators: operators.children.map(tokenOf) };
    },
    Term: (prefixes, primary): Term => ({ prefixes: prefixes.children.map(tokenOf), primary: primary.syntax() }),
    Primary: (child): Primary =>
      child.isSyntactic() ? child.syntax() : { ...tokenOf(child), kind: child.ctorName as 'name' },
    Call(name, _open, list, _comma, close): Primary {
      const args: Argument[] = list.asIteration().children.map((argument) => argument.syntax());
      return { kind: 'call', name: tokenOf(name), args, start: name.source.startIdx, end: close.source.endIdx };
    },
    Group: (open, inner, close): Primary => ({
      kind: 'group',
      inner: inner.syntax(),
      start: open.source.startIdx,
      end: close.source.endIdx,
    }),
    Argument: (keyword, _equals, value): Argument => ({
      keyword: keyword.children.map(tokenOf)[0],
      value: value.syntax(),
    }),
  });
  return { grammar, semantics };
}

/** Holds the limits before the parser recurses, and finds unmatched brackets, which it would blame on the wrong place. */
function checkShape(text: string): void {
  if (text.length > MAX_LENGTH) {
    const message = `the formula has ${text.length} characters, and the limit is ${MAX_LENGTH}; split it into named parts`;
    throw new Fault({ start: 0, end: 1 }, message, 'LIMIT_EXCEEDED');
  }
  const open: number[] = [];
  for (const { 0: found, index } of text.matchAll(/[()]|#[^\n]*|'[^']*'|"[^"]*"/g)) {
    const span = { start: index, end: index + 1 };
    if (found === ')' && open.pop() === undefined) throw new Fault(span, 'this ")" closes nothing; remove it');
    if (found === '(' && open.push(index) > MAX_NESTING) {
      throw new Fault(
        span,
        `brackets nest more than ${MAX_NESTING} deep; split the formula into named parts`,
        'LIMIT_EXCEEDED',
      );
    }
  }
  const unclosed = open.pop();
  if (unclosed !== undefined)
    throw new Fault({ start: unclosed, end: unclosed + 1 }, 'this "(" is never closed; add a ")"');
}

const CURES: Readonly<Record<string, string>> = {
  '=': 'to compare, write "=="',
  '%': 'there is no remainder or percent operator',
  '[': 'use round brackets',
  '{': 'use round brackets',
  and: 'write "&"',
  or: 'write "|"',
  if: 'write If(condition, a, b), or condition ? a : b',
};

function explainFailure(text: string, position: number): Fault {
  const rest = text.slice(position);
  const before = text.slice(0, position).replace(/#.*/g, '').trim();
  const found = /^(\$*[\p{L}\d_.]+|.)/su.exec(rest)?.[0];
  if (found === undefined) {
    const end = text.trimEnd().length;
    return new Fault(
      { start: end, end },
      before ? 'the formula ends too early; add what is missing' : 'the formula is empty',
    );
  }
  const cure = Object.hasOwn(CURES, found)
    ? CURES[found]
    : /[\p{L}\d_.)'"]$/u.test(before)
      ? 'expected an operator or a comma before it'
      : 'expected a number, a field, a name or "("';
  return new Fault(
    { start: position, end: position + found.length },
    `unexpected ${JSON.stringify(found.slice(0, 40))}; ${cure}`,
  );
}

export function parse(text: string): Chain {
  checkShape(text);
  parser ??= loadParser();
  const match = parser.grammar.match(text);
  if (match.succeeded()) return parser.semantics(match).syntax();
  throw explainFailure(text, (match as FailedMatchResult).getRightmostFailurePosition());
}
