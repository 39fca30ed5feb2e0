import { matchGrammar } from './match.js';
import type { Chain } from './syntax.js';

/** In samples, which take a few hundred bytes each. Past it, all shapes are forgotten. */
const MOST_REMEMBERED = 50_000;

/**
 * A row of samples, of one character each, and what the grammar makes of them. Shapes that start alike share a path
 * from the empty one, so finding a shape builds no text.
 */
export class Shape {
  static #empty = new Shape(undefined, '');
  static #remembered = 0;

  readonly #longer = new Map<string, Shape>();
  readonly #shorter: Shape | undefined;
  readonly #last: string;
  #syntax: Chain | number | undefined;

  private constructor(shorter: Shape | undefined, last: string) {
    this.#shorter = shorter;
    this.#last = last;
  }

  static empty(): Shape {
    if (Shape.#remembered > MOST_REMEMBERED) [Shape.#empty, Shape.#remembered] = [new Shape(undefined, ''), 0];
    return Shape.#empty;
  }

  followedBy(sample: string): Shape {
    let shape = this.#longer.get(sample);
    if (!shape) {
      shape = new Shape(this, sample);
      this.#longer.set(sample, shape);
      Shape.#remembered++;
    }
    return shape;
  }

  /** What comes before the last `count` samples, and those samples. */
  split(count: number): [head: Shape, tail: Shape] {
    const samples: string[] = [];
    let head: Shape = this;
    for (; samples.length < count && head.#shorter; head = head.#shorter) samples.push(head.#last);
    return [head, samples.reduceRight((tail, sample) => tail.followedBy(sample), Shape.empty())];
  }

  /** Nothing if the grammar refuses it. A space follows each sample, so half a position is a sample's number. */
  get syntax(): Chain | undefined {
    if (this.#syntax === undefined) {
      const samples: string[] = [];
      for (let shape: Shape = this; shape.#shorter; shape = shape.#shorter) samples.push(shape.#last);
      this.#syntax = matchGrammar(samples.reverse().join(' '));
      Shape.#remembered += samples.length;
    }
    return typeof this.#syntax === 'number' ? undefined : this.#syntax;
  }
}
