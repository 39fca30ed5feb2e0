// The public operators that every dialect has under these names. Those of index.ts belong to the paper's dialect.
export { FirstBar, SameTimeRef, TimeOfDay, TradingDay, Weekday } from './calendar.js';
export { RegressionFit, RegressionResidual } from './cross-regression.js';
export { NormalScore, QuantileBucket, RowMedian, RowQuantile, WinsorizeMad, WinsorizeStd } from './distribution.js';
export { ForwardFill, Recurrence, RowsSince, SumSince, ValueWhen } from './events.js';
export {
  GroupCount,
  GroupMax,
  GroupMean,
  GroupMedian,
  GroupMin,
  GroupStddev,
  GroupSum,
  GroupZScore,
} from './groups.js';
export { ChangeInstrument } from './instrument.js';
export { WindowedAlpha, WindowedBeta, WindowedResidual, WindowedRSquare } from './window-regression.js';
