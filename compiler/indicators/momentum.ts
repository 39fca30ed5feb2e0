// TA-Lib's oscillators. Where nothing has moved they have its values, which are mostly 0.
import type { Expr, Operand } from '../graph/expr.js';
import * as ops from '../ops/index.js';
import { byDtype, gapsIn, onlyIf, previousValid, together } from '../ops/parts.js';
import { checkPeriod, exponential, movingAverage, wilder } from './averages.js';

export const percentOf = (part: Expr, whole: Expr): Expr =>
  ops.Select(whole.eq(0), gapsIn(part), part.div(whole).mul(100));

/** From the last valid value. */
export const moveOf = (x: Operand): Expr => ops.Sub(x, previousValid(x)).add(gapsIn(x));

const typicalPrice = (high: Operand, low: Operand, close: Operand): Expr => ops.Add(high, low).add(close).div(3);

/** Wilder's relative strength index; 50 until the price has moved. */
export function RSI(real: Operand, timeperiod = 14): Expr {
  const move = moveOf(real);
  const [gain, loss] = [move, move.neg()].map((x) => wilder(ops.Max(x, 0), checkPeriod('RSI', timeperiod)));
  const index = ops.Select(gain.add(loss).eq(0), 50, percentOf(gain, gain.add(loss)));
  // An unchanged price fades both alike, and a long suspension would fade them to nothing.
  return gapsIn(index).add(
    ops.Accumulator(Number.NaN, (last) => ops.Select(move.eq(0), ops.SetInfOrNanToValue(last, index), index)),
  );
}

/** The fast less the slow exponential average; its own average; and the difference of those two. */
export function MACD(
  real: Operand,
  fastperiod = 12,
  slowperiod = 26,
  signalperiod = 9,
): Record<'macd' | 'signal' | 'hist', Expr> {
  const [fast, slow] = [fastperiod, slowperiod].map((period) => checkPeriod('MACD', period)).sort((a, b) => a - b);
  // Both averages have their first value in the same row.
  const late = onlyIf(ops.ExpandingCount(real).gt(slow - fast), real);
  const macd = exponential(late, fast).sub(exponential(real, slow));
  const signal = exponential(macd, checkPeriod('MACD', signalperiod, 1));
  return { macd: gapsIn(signal).add(macd), signal, hist: macd.sub(signal) };
}

/** The slow stochastic oscillator: %K, and its average %D. */
export function STOCH(
  high: Operand,
  low: Operand,
  close: Operand,
  fastk_period = 5,
  slowk_period = 3,
  slowk_matype = 0,
  slowd_period = 3,
  slowd_matype = 0,
): Record<'k' | 'd', Expr> {
  const lowest = ops.WindowedMin(low, checkPeriod('STOCH', fastk_period, 1));
  const fast = percentOf(ops.Sub(close, lowest), ops.WindowedMax(high, fastk_period).sub(lowest));
  const k = movingAverage('STOCH', fast, slowk_period, slowk_matype);
  const d = movingAverage('STOCH', k, slowd_period, slowd_matype);
  return { k: gapsIn(d).add(k), d };
}

/** Williams' %R, from −100 to 0. */
export function WILLR(high: Operand, low: Operand, close: Operand, timeperiod = 14): Expr {
  const highest = ops.WindowedMax(high, checkPeriod('WILLR', timeperiod));
  return percentOf(ops.Sub(close, highest), highest.sub(ops.WindowedMin(low, timeperiod)));
}

/** The commodity channel index. */
export function CCI(high: Operand, low: Operand, close: Operand, timeperiod = 14): Expr {
  const price = typicalPrice(high, low, close);
  const distance = price.sub(ops.WindowedAvg(price, checkPeriod('CCI', timeperiod)));
  return percentOf(distance, ops.WindowedMad(price, timeperiod).mul(1.5));
}

/** The money flow index. */
export function MFI(high: Operand, low: Operand, close: Operand, volume: Operand, timeperiod = 14): Expr {
  const [price] = together([typicalPrice(high, low, close)], volume);
  // Bars with different prices can have one typical price, which rounding must not make a move.
  const move = ops.Select(ops.Abs(moveOf(price)).gt(ops.Abs(price).mul(byDtype(2.5e-7, 2e-14))), moveOf(price), 0);
  const [inflow, outflow] = [move.gt(0), move.lt(0)].map((side) =>
    ops.WindowedSum(side.mul(price.mul(volume)), checkPeriod('MFI', timeperiod)),
  );
  return percentOf(inflow, inflow.add(outflow));
}

/** On-balance volume, which starts at the first bar's volume. */
export function OBV(real: Operand, volume: Operand): Expr {
  const [price, size] = together([real, volume]);
  return gapsIn(price).add(ops.ExpandingSum(ops.SetInfOrNanToValue(ops.Sign(moveOf(price)), 1).mul(size)));
}
