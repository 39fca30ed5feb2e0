// The grammar is slow, and formulas repeat a few shapes. A shape is one bracket's tokens, with a sample in place of each
// and a number in place of each inner bracket: `Mean($close - Ref($close, 1), 5)` has the shape `f ( 1 - 1 , 1 )`. The
// grammar reads each shape once, and a bracket's syntax is its shape's with the real tokens put back.
import { matchGrammar } from './match.js';
import type { Chain, Primary, Token } from './syntax.js';
import { type TokenKind, Tokens } from './tokens.js';

/** One character each, and a space follows each in a shape, so half a position there is the number of a piece. */
const SAMPLES: Readonly<Record<TokenKind, string>> = {
  name: 'f',
  field: '1',
  number: '1',
  string: '1',
  infix: '*',
  prefix: '!',
  sign: '-',
  '=': '=',
  ',': ',',
  '(': '(',
  ')': ')',
};

/** A token, or a whole inner bracket. */
type Piece = Token | Primary;

/** Shapes that start alike share a path from the empty one, so finding a shape builds no text. */
class Shape {
  readonly #longer = new Map<string, Shape>();
  readonly shorter: Shape | undefined;
  readonly #last: string;
  #syntax: Chain | number | undefined;

  constructor(shorter?: Shape, last = '') {
    this.shorter = shorter;
    this.#last = last;
  }

  followedBy(sample: string): Shape {
    let shape = this.#longer.get(sample);
    if (!shape) {
      shape = new Shape(this, sample);
      this.#longer.set(sample, shape);
      remembered++;
    }
    return shape;
  }

  /** Nothing if the grammar refuses it. */
  get syntax(): Chain | undefined {
    if (this.#syntax === undefined) {
      const samples: string[] = [];
      for (let shape: Shape = this; shape.shorter; shape = shape.shorter) samples.push(shape.#last);
      this.#syntax = matchGrammar(samples.reverse().join(' '));
      remembered += samples.length;
    }
    return typeof this.#syntax === 'number' ? undefined : this.#syntax;
  }
}

/** In tokens, which take a few hundred bytes each. Past it, all shapes are forgotten. */
const MOST_REMEMBERED = 50_000;
let remembered = 0;
let empty = new Shape();

const NO_TOKENS: readonly Token[] = [];

function tokensFor(samples: readonly Token[], pieces: readonly Piece[]): readonly Token[] {
  return samples.length === 0 ? NO_TOKENS : samples.map(({ start }) => pieces[start / 2] as Token);
}

function fillChain(sample: Chain, pieces: readonly Piece[]): Chain {
  return {
    start: pieces[sample.start / 2].start,
    end: pieces[(sample.end - 1) / 2].end,
    terms: sample.terms.map(({ prefixes, primary }) => ({
      prefixes: tokensFor(prefixes, pieces),
      primary: fillPrimary(primary, pieces),
    })),
    operators: tokensFor(sample.operators, pieces),
  };
}

function fillPrimary(sample: Primary, pieces: readonly Piece[]): Primary {
  const first = pieces[sample.start / 2];
  if (sample.kind !== 'call' && sample.kind !== 'group') return first as Primary;
  const { start } = first;
  const { end } = pieces[(sample.end - 1) / 2];
  if (sample.kind === 'group') return { kind: 'group', inner: fillChain(sample.inner, pieces), start, end };
  const args = sample.args.map(({ keyword, value }) => ({
    keyword: keyword && bare(pieces[keyword.start / 2] as Token),
    value: fillChain(value, pieces),
  }));
  return { kind: 'call', name: bare(first as Token), args, start, end };
}

/** A name that is no operand has no kind. */
function bare({ text, start, end }: Token): Token {
  return { text, start, end };
}

function pieceOf(kind: TokenKind, { text, start, end }: Tokens): Piece {
  const isOperand = kind === 'name' || kind === 'field' || kind === 'number' || kind === 'string';
  return isOperand ? { text, start, end, kind } : { text, start, end };
}

/** The syntax that the grammar gives a text. It is nothing where the text has an error, or a token that is not ASCII. */
export function parseByShapes(text: string, maxNesting: number): Chain | undefined {
  if (remembered > MOST_REMEMBERED) [remembered, empty] = [0, new Shape()];
  const tokens = new Tokens(text);
  const outer: { shape: Shape; pieces: Piece[] }[] = [];
  let shape = empty;
  let pieces: Piece[] = [];
  for (let previous: TokenKind | undefined, kind = tokens.next(); kind !== 'end'; kind = tokens.next()) {
    if (kind === 'other') return undefined;
    if (kind === '(') {
      // A call's name goes with its bracket.
      const name = previous === 'name' ? pieces.pop() : undefined;
      if (outer.push({ shape: name ? (shape.shorter as Shape) : shape, pieces }) > maxNesting) return undefined;
      shape = name ? empty.followedBy(SAMPLES.name) : empty;
      pieces = name ? [name] : [];
    }
    shape = shape.followedBy(SAMPLES[kind]);
    pieces.push(pieceOf(kind, tokens));
    if (kind === ')') {
      const around = outer.pop();
      const sample = around && shape.syntax;
      if (!around || !sample) return undefined;
      around.pieces.push(fillPrimary(sample.terms[0].primary, pieces));
      shape = around.shape.followedBy(SAMPLES.number);
      pieces = around.pieces;
    }
    previous = kind;
  }
  const sample = outer.length === 0 ? shape.syntax : undefined;
  return sample && fillChain(sample, pieces);
}
