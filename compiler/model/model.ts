// A fitted linear model, which is an expression like any other.
import { Input } from '../graph/builder.js';
import { type Expr, expressionsOf, type Operand } from '../graph/expr.js';
import { flatten } from '../graph/flatten.js';
import { Clip, Rank, SetInfOrNanToValue, Sub, ZScore } from '../ops/index.js';
import { finite, gapsIn } from '../ops/parts.js';

/** Qlib's RobustZScoreNorm, CSZScoreNorm and CSRankNorm, or nothing. */
export const NORMALIZATIONS = ['robust', 'zscore', 'rank', 'none'] as const;
export type Normalization = (typeof NORMALIZATIONS)[number];

/** About one over the deviation of evenly spread ranks, as Qlib rounds it. */
const RANK_TO_UNIT = 3.46;
const ROBUST_LIMIT = 3;

export interface Feature {
  readonly name: string;
  readonly formula?: string;
  readonly value: Expr;
  /** For `robust`. A feature that had no value to take them from has none, and is 0. */
  readonly center?: number;
  readonly scale?: number;
}

export interface Features {
  readonly features: readonly Feature[];
  readonly normalize: Normalization;
  /** The input without which a stock has no bar. It then moves no rank, and gets no score. */
  readonly anchor?: string;
}

export interface Model extends Features {
  readonly model: string;
  readonly weights: readonly number[];
  readonly label: string;
  /** The first and last rows that it learnt from, and the first that none of their labels reaches. */
  readonly trainStart: string;
  readonly trainEnd: string;
  readonly testStart: string;
  /** The options of the fit that change the factors' values, by name. */
  readonly options?: Readonly<Record<string, string>>;
  /** The spec of the market that it was fitted on, which is plain data to the compiler. */
  readonly market?: { readonly adjustment: { readonly mode: string }; readonly indices?: readonly string[] | 'none' };
  /** The inputs whose definitions are part of the features already. */
  readonly defined?: readonly string[];
  /** The symbols that were left out of the market. */
  readonly indices?: readonly string[];
}

/** Within each row. */
export function acrossStocks(x: Operand, normalize: Exclude<Normalization, 'robust'>): Expr {
  if (normalize === 'none') return finite(x);
  return normalize === 'zscore' ? ZScore(x) : Rank(x).sub(0.5).mul(RANK_TO_UNIT);
}

/** Each feature as the model sees it, with 0 where it is missing. */
export function normalized({ features, normalize, anchor }: Features): Expr[] {
  return features.map(({ value, center = Number.NaN, scale = Number.NaN }) => {
    if (normalize === 'robust') return SetInfOrNanToValue(Clip(Sub(value, center).div(scale), ROBUST_LIMIT));
    return SetInfOrNanToValue(
      acrossStocks(anchor && normalize !== 'none' ? gapsIn(Input(anchor)).add(value) : value, normalize),
    );
  });
}

/** research/fit/train.ts adds up in this order too, so a saved model repeats its last scores bit for bit. */
export function scoreOf(model: Features & Pick<Model, 'weights'>): Expr {
  const terms = normalized(model).flatMap((feature, index) =>
    model.weights[index] === 0 ? [] : feature.mul(model.weights[index]),
  );
  return terms.reduce((sum, term) => sum.add(term), gapsIn(model.anchor ? Input(model.anchor) : 0).add(0));
}

/** The score, with what the definitions put in place of inputs. One that the fit had is not applied twice. */
export function definedScoreOf(model: Model, definitions: ReadonlyMap<string, Operand>): Expr {
  const { nodes } = flatten<Expr>([scoreOf(model)]);
  return expressionsOf(nodes, (input) => (model.defined?.includes(input) ? undefined : definitions.get(input)))[
    nodes.length - 1
  ];
}
