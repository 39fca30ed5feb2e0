// The inverse of the normal distribution, by the rational functions of Wichura's algorithm AS 241 (1988).
import type { Expr } from '../graph/expr.js';
import { Abs, Log, Min, Select, Sign, Sqrt } from './elementwise.js';

/** The coefficients above and below the line, from the highest power down. */
type Ratio = readonly [above: readonly number[], below: readonly number[]];

const MIDDLE: Ratio = [
  [
    2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987, 13731.69376550946, 1971.5909503065513,
    133.14166789178438, 3.3871328727963665,
  ],
  [
    5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597, 5394.196021424751, 687.1870074920579,
    42.31333070160091, 1,
  ],
];
const TAIL: Ratio = [
  [
    0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684, 3.6478483247632045,
    5.769497221460691, 4.630337846156546, 1.4234371107496835,
  ],
  [
    1.0507500716444169e-9, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008, 0.6897673349851,
    1.6763848301838038, 2.053191626637759, 1,
  ],
];

function ratioAt(x: Expr, ratio: Ratio): Expr {
  const [above, below] = ratio.map(([first, second, ...rest]) =>
    rest.reduce((sum, coefficient) => sum.mul(x).add(coefficient), x.mul(first).add(second)),
  );
  return above.div(below);
}

/** At the probability `part / whole`, whose two tails stay exact that way. It holds down to 1e-11, far past any rank. */
export function inverseNormal(part: Expr, whole: Expr): Expr {
  const offset = part.sub(whole.div(2)).div(whole);
  const middle = offset.mul(ratioAt(offset.mul(offset).neg().add(0.180625), MIDDLE));
  const depth = Sqrt(Log(Min(part, whole.sub(part)).div(whole)).neg());
  return Select(Abs(offset).le(0.425), middle, Sign(offset).mul(ratioAt(depth.sub(1.6), TAIL)));
}
