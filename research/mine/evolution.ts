// Genetic programming, and the random search that it must beat.
import { Random } from '../random.js';
import { type Submission, submissionOf } from './intake.js';
import { Breeder } from './language/breeder.js';
import { readTree } from './language/read-tree.js';
import type { Tree } from './language/tree.js';
import { acceptable, adopt, type Vocabulary } from './language/vocabulary.js';
import type { Search } from './search.js';

/** A vocabulary in which so many draws in a row give nothing new is used up. */
const MOST_MISSES = 20_000;
/** Where a child comes from. */
const SOURCES = { adding: 45, best: 27, pool: 10, seeds: 8, scratch: 10 } as const;
type Source = keyof typeof SOURCES;

function draw(search: Search, vocabulary: Vocabulary, make: (misses: number) => Tree): Submission[] {
  const drawn = new Map<number, Submission>();
  for (let misses = 0; drawn.size < search.generationSize && misses < MOST_MISSES; misses++) {
    const tree = acceptable(vocabulary, make(misses));
    const submission = tree && submissionOf(tree);
    if (!submission || search.ledger.has(submission.digest) || drawn.has(submission.digest)) continue;
    drawn.set(submission.digest, submission);
    misses = 0;
  }
  return [...drawn.values()];
}

export const treesOf = (vocabulary: Vocabulary, formula: string): Tree[] =>
  readTree(formula).pieces.flatMap((piece) => adopt(vocabulary, piece));

/** `seeds` are what the seeds gave of trees. It ends early if the vocabulary has no more formulas. */
export async function evolve(
  search: Search,
  vocabulary: Vocabulary,
  origin: 'gp' | 'random',
  seeds: readonly Tree[],
): Promise<void> {
  let known = new Map<string, Tree[]>();
  while (!search.isOver) {
    const { generation, best, adding, pool } = search.state;
    const random = new Random(search.setting.seed, generation);
    const breeder = new Breeder(vocabulary, random);
    const [earlier, kept] = [known, origin === 'gp' ? { best, adding, pool } : { best: [], adding: [], pool: [] }];
    const formulas = Object.values(kept).flatMap((list) => list.map(({ formula }) => formula));
    known = new Map(formulas.map((formula) => [formula, earlier.get(formula) ?? treesOf(vocabulary, formula)]));
    const parents = Object.fromEntries([
      ...Object.entries(kept).map(([source, list]) => [
        source,
        list.flatMap(({ formula }) => known.get(formula) ?? []),
      ]),
      ['seeds', origin === 'gp' ? seeds : []],
      ['scratch', []],
    ]) as Record<Source, Tree[]>;
    const sources = (Object.keys(SOURCES) as Source[]).filter(
      (source) => source === 'scratch' || parents[source].length > 0,
    );
    const parent = (): Tree | undefined => {
      const source = random.weighted(sources, (each) => SOURCES[each]);
      // The first of a ranked list are drawn far more often than the last.
      const share = random.share() * (source === 'best' || source === 'adding' ? random.share() : 1);
      return parents[source][Math.floor(share * parents[source].length)];
    };
    const submissions = draw(search, vocabulary, (misses) => {
      const tree = parent();
      return tree
        ? breeder.vary(tree, () => parent() ?? breeder.grow())
        : breeder.grow(random.below(misses < 100 ? 4 : 6));
    });
    if (submissions.length === 0) return;
    await search.advance(submissions, origin);
  }
}
