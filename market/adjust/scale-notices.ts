// What the user hears of the steps of a scale.

import { count } from '../../formats/errors.js';
import type { Notices } from '../../formats/notices.js';
import { formatTimes } from '../../formats/time.js';
import type { Bars } from '../bars.js';
import type { Clue, Doubt } from './clues.js';
import { describeClue, explains, isSplit } from './clues.js';
import type { OnStep, ScaleWalk } from './scales.js';

const describeBar = ({ name, symbols, times }: Bars, row: number, stock: number): string =>
  `${name}: ${symbols[stock]} at ${formatTimes([times[row]])[0]}`;

/** Tells of a large step that the close does not follow, and of the first one that it does if `tellsOfSplits`. */
export function stepWatcher(bars: Bars, isApplied: boolean, tellsOfSplits: boolean, notices: Notices): OnStep {
  let [toldOfSplit, toldOfJump] = [!tellsOfSplits, !isApplied];
  const round = (ratio: number): number => Number(ratio.toPrecision(3));
  return (step, move, row, stock, clue) => {
    if ((toldOfSplit && toldOfJump) || Math.abs(step - 1) < 0.08 || !isSplit(step) || !clue.close) return;
    const [traded, adjusted] = [move, move * step].map((ratio) => Math.abs(Math.log(ratio)));
    const where = describeBar(bars, row, stock);
    // A factor that has not been weighed may be the inverse of what its name says.
    const isInverse = !isApplied && clue.kind === 'factor' && !clue.isHistory && adjusted > traded;
    if (!toldOfSplit && (isInverse ? explains(step, move) : adjusted < traded / 2)) {
      toldOfSplit = true;
      notices.tellOnce(
        'split',
        `${where} has a split or a large payout (${round(isInverse ? 1 / step : step)} for 1), and factors see such steps as moves of the price; --adjust all takes them out`,
      );
    } else if (!toldOfJump && adjusted > traded + 0.2) {
      toldOfJump = true;
      notices.tellOnce(
        'jump',
        `${where}: the ${describeClue(clue)} steps by ${round(step)} and the close does not follow; if the data's parts were adjusted on different dates, export them together, or give --adjust none`,
      );
    }
  };
}

const AFTER_GAP = 'differs from the last close after days with no bar';
const SURER_CLUE = 'give an adj_factor by --data';

/** What each doubt is about, and what was made of it. */
const DOUBTS: Readonly<Record<Doubt, readonly [string, string]>> = {
  gapTaken: [
    AFTER_GAP,
    `that is taken for a split or a payout during a halt; if rows are missing, add them, ${SURER_CLUE}, or give --adjust none`,
  ],
  gapLeft: [
    AFTER_GAP,
    `that is taken for missing rows, and is not adjusted; if it is a split or a payout during a halt, ${SURER_CLUE}`,
  ],
  lastBar: [
    'differs a little from the last bar of the day before',
    `that is taken for the official close, and is not adjusted; if it is a dividend, ${SURER_CLUE}`,
  ],
  firstFactor: [
    "begins after the stock's first bar, and not at 1",
    'no step is made there; if that is an event, add an earlier row with the factor before it',
  ],
};

/** Tells of what a walk could not be sure of. */
export function tellOfWalk(walk: ScaleWalk, clues: readonly Clue[], bars: Bars, notices: Notices): void {
  if (walk.unrelated)
    notices.tell(
      `${bars.name}: the ${describeClue(walk.unrelated)} differs from the close before it too often to tell of splits; give --adjust none`,
    );
  for (const [doubt, { count: times, row, stock, clue }] of walk.doubts) {
    const [problem, outcome] = DOUBTS[doubt];
    const others = times > 1 ? ` (${count(times)} such bars)` : '';
    notices.tellOnce(
      doubt,
      `${describeBar(bars, row, stock)}: the ${describeClue(clue)} ${problem}${others}; ${outcome}`,
    );
  }
  if (walk.unknown > 0)
    notices.tellOnce(
      'unknown',
      `${bars.name}: ${count(walk.unknown)} bars have no positive ${clues.map(describeClue).join(' or ')}, and keep the adjustment of the bar before`,
    );
}
