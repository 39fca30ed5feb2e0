import { deviations, rankOf, spread, standardized, sum } from './statistics.js';

// Each gets the valid stocks of one row, or of one group in it, and returns their results.

const rank = { scale: () => 0, of: (xs) => xs.map((x) => rankOf(x, xs) / xs.length) };
const demean = { scale: (xs) => spread(xs), of: (xs) => deviations(xs) };

export const crossSections = {
  Rank: rank,
  GroupRank: { ...rank, grouped: true },
  Demean: demean,
  Neutralize: { ...demean, grouped: true },
  ZScore: { scale: () => 1, of: (xs) => standardized(xs) },
  Scale: {
    scale: (xs) => 1 / xs.length,
    of: (xs) => {
      const total = sum(xs.map(Math.abs));
      return xs.map((x) => x / total);
    },
  },
  DiffWithWeightedSum: {
    scale: (xs, weights) => sum(xs.map((x, i) => Math.abs(x * weights[i]))),
    of: (xs, weights) => {
      const total = sum(xs.map((x, i) => x * weights[i]));
      return xs.map((x) => x - total);
    },
  },
};
