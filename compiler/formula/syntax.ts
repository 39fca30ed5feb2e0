import type { Span } from './source.js';

export interface Token extends Span {
  readonly text: string;
}

/** Terms with an operator between each two. The dialects differ in precedence, so the grammar leaves it open. */
export interface Chain extends Span {
  readonly terms: readonly Term[];
  readonly operators: readonly Token[];
}

export interface Term {
  readonly prefixes: readonly Token[];
  readonly primary: Primary;
}

/** Also a statement, whose keyword is the name that it binds. */
export interface Argument {
  readonly keyword: Token | undefined;
  readonly value: Chain;
}

export type Primary =
  | (Token & { readonly kind: 'number' | 'string' | 'field' | 'name' })
  | (Span & { readonly kind: 'group'; readonly inner: Chain })
  | (Span & { readonly kind: 'call'; readonly name: Token; readonly args: readonly Argument[] });
