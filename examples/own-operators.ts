// The four ways to add an operator.
import {
  Accumulator,
  BackRef,
  Delta,
  defineCrossSectional,
  type Expr,
  registerOperator,
  Sign,
  WindowedFold,
} from 'factorc';

/** Composed from others, and callable in formulas as `Momentum($close, 20)`. */
export const Momentum = (x: Expr, rows: number = 20): Expr => x.div(BackRef(x, rows)).sub(1);
registerOperator('Momentum', Momentum);

/** A recurrence: the running total of volume, signed by the day's move. */
export const OnBalanceVolume = (close: Expr, volume: Expr): Expr =>
  Accumulator(0, (total) => total.add(Sign(Delta(close, 1)).mul(volume)));

/** A window reduction: for how many rows, up to the newest, x has been at or under today's value. */
export const RowsAtHigh = (x: Expr, window: number): Expr =>
  WindowedFold(x, window, 0, (run, value) => run.add(1).mul(value.le(x)), { minPeriods: 1 });

/** Cross-sectional, in C++: the distance from the row's median. */
export const FromMedian = defineCrossSectional({
  name: 'FromMedian',
  cpp: `
    std::vector<T> valid;
    std::copy_if(x, x + stocks, std::back_inserter(valid), [](T value) { return !std::isnan(value); });
    if (valid.empty()) return;
    std::sort(valid.begin(), valid.end());
    const T median = (valid[(valid.size() - 1) / 2] + valid[valid.size() / 2]) / 2;
    for (int i = 0; i < stocks; ++i) out[i] = x[i] - median;`,
});
