// A name alone does not tell whether the prices beside a factor have been adjusted. The closes do: traded prices fall as
// the scale rises, and adjusted ones do not.

import { readChunks } from '../../formats/dataset.js';
import { quote } from '../../formats/errors.js';
import type { Notices } from '../../formats/notices.js';
import type { FloatArray } from '../../runtime/types.js';
import type { Bars } from '../bars.js';
import type { Clue } from './clues.js';
import { describeClue, EVENT, isTooOften, LEAST_STEP } from './clues.js';
import { ScaleWalk } from './scales.js';

/** In standard errors: how sure the closes must make us to overrule what a column's name says, and to question it. */
const SURE = 4;
const LIKELY = 2;
const LEAST_DAILY_DEVIATION = 0.02;

/** How the closes have moved at one clue's steps. */
class Evidence {
  days = 0;
  events = 0;
  quietDays = 0;
  /** Steps that are undone the next day, back to 1; and days on which the clue stays at another value. */
  blips = 0;
  holds = 0;
  /** At the steps, how often the previous close has risen with the scale, stayed at the last close, or fallen. */
  readonly votes = [0, 0, 0];
  hasGaps = false;
  hasDoubts = false;
  private squares = 0;
  private steps = 0;
  private products = 0;

  /** The share of the steps that the closes have fallen by: 1 as traded, 0 adjusted, and -1 if the clue is inverse. */
  get slope(): number {
    return this.products / this.steps;
  }

  get error(): number {
    return Math.max(Math.sqrt(this.squares / this.quietDays) || 0, LEAST_DAILY_DEVIATION) / Math.sqrt(this.steps);
  }

  /** The slope according to the previous close, which has no noise. */
  get votedSlope(): number | undefined {
    const most = Math.max(...this.votes);
    return 2 * most > this.events ? this.votes.indexOf(most) - 1 : undefined;
  }

  /** `told` is the last close over the previous close, or NaN. */
  add(step: number, move: number, told: number): void {
    this.days++;
    if (Math.abs(step - 1) <= LEAST_STEP) {
      this.quietDays++;
      this.squares += Math.min((move - 1) ** 2, 1);
      return;
    }
    this.steps += Math.log(step) ** 2;
    this.products -= Math.log(step) * Math.log(move);
    if (Math.abs(step - 1) <= EVENT) return;
    this.events++;
    const slope = Math.log(told) / Math.log(step);
    const vote = [-1, 0, 1].findIndex((each) => Math.abs(slope - each) < 0.25);
    if (vote >= 0) this.votes[vote]++;
  }
}

async function gather(clue: Clue, previous: Clue | undefined, bars: Bars, rows: number): Promise<Evidence> {
  const [evidence, walk, stocks] = [new Evidence(), new ScaleWalk([clue], bars), bars.symbols.length];
  const lastSteps = new Float64Array(stocks);
  let firstRow = 0;
  for await (const chunk of rows > 0 ? readChunks(bars, { from: 0, to: rows }) : []) {
    const values = chunk.columns.get(clue.field.name) as FloatArray;
    const [closes, previousCloses] = [clue.close, previous?.field.name].map((name) => chunk.columns.get(name ?? ''));
    walk.advance(chunk, firstRow, (step, move, row, stock) => {
      const cell = (row - firstRow) * stocks + stock;
      evidence.add(step, move, closes && previousCloses ? closes[cell] / move / previousCloses[cell] : Number.NaN);
      if (step === 1) evidence.holds += Number(values[cell] > 0 && values[cell] !== 1);
      else evidence.blips += Number(values[cell] === 1 && Math.abs(step * lastSteps[stock] - 1) <= LEAST_STEP);
      lastSteps[stock] = step;
    });
    firstRow += chunk.times.length;
  }
  evidence.hasGaps = walk.unknown > 0;
  evidence.hasDoubts = walk.doubts.size > 0 || walk.unrelated !== undefined;
  return evidence;
}

interface Verdict {
  /** The clue as it fits the data, or why it is not to be used. */
  readonly fit: Clue | 'adjusted' | 'unrelated';
  /** What spoke against the column's name, if anything did. */
  readonly witness?: string;
  /** The name stands, though the closes lean the other way. */
  readonly isDoubtful?: boolean;
  /** Some bars lack the clue. */
  readonly hasGaps: boolean;
}

const inverse = (clue: Clue): Clue => ({ ...clue, kind: clue.kind === 'factor' ? 'divisor' : 'factor' });

async function weigh(clue: Clue, previous: Clue | undefined, bars: Bars, rows: number): Promise<Verdict> {
  const evidence = await gather(clue, previous, bars, rows);
  const { hasGaps, slope, error, votedSlope } = evidence;
  const isTrusted = clue.field.isChosen && !clue.isHistory;
  const isQuiet = evidence.quietDays === evidence.days;
  if (clue.kind === 'close') return { fit: clue, hasGaps };
  if (clue.kind === 'previous')
    return { fit: isQuiet && !evidence.hasDoubts && !isTrusted ? 'adjusted' : clue, hasGaps };
  // An event's own factor is usually what earlier prices are multiplied by: 0.5 for two shares for one.
  if (!clue.isHistory && !clue.isPerEvent && evidence.blips > evidence.holds)
    return weigh({ ...clue, kind: 'divisor', isPerEvent: true }, previous, bars, rows);
  if (!clue.close || isQuiet || (isTrusted && !clue.isPerEvent))
    return { fit: clue.isHistory ? 'adjusted' : clue, hasGaps };
  if (clue.isHistory && isTooOften(evidence)) return { fit: 'unrelated', hasGaps };

  const [named, seen] = [clue.isHistory ? 0 : 1, Math.sign(Math.round(slope))];
  const differsFrom = (presumed: number, errors: number): boolean =>
    seen !== presumed && Math.abs(slope - presumed) > errors * error;
  // Some vendors' previous close is just the last close, split or not, so the closes may overrule it.
  const isVoted = votedSlope !== undefined && !differsFrom(votedSlope, votedSlope === 0 ? LIKELY : SURE);
  const fitted = isVoted ? votedSlope : differsFrom(named, SURE) ? seen : named;
  if (fitted === 0 && isTrusted) return { fit: clue, hasGaps };
  return {
    fit: fitted === 0 ? 'adjusted' : fitted > 0 ? clue : inverse(clue),
    witness:
      fitted === named
        ? undefined
        : `how ${isVoted && previous ? `the ${describeClue(previous)} moves` : 'they move'} with the ${describeClue(clue)}`,
    isDoubtful: !isVoted && fitted === named && differsFrom(named, LIKELY),
    hasGaps,
  };
}

const describeFit = (fit: Verdict['fit']): string =>
  typeof fit === 'string'
    ? 'adjusted already, and stay as they are'
    : `as traded, and are adjusted by it as a ${fit.kind}`;

function noticeOf({ fit, witness, isDoubtful }: Verdict, whole: Verdict, clue: Clue): string | undefined {
  const cure = typeof fit === 'string' ? `--column adj_factor=${quote(clue.field.spelled)}` : '--adjust none';
  if (witness) return `by ${witness}, the prices are ${describeFit(fit)}; if not, give ${cure}`;
  const isContradicted = whole.witness !== undefined && describeFit(whole.fit) !== describeFit(fit);
  if (!isDoubtful && !isContradicted) return undefined;
  const doubt = isContradicted ? 'the rows after the end say otherwise' : 'the closes hint otherwise';
  return `by the name of the ${describeClue(clue)}, the prices are ${describeFit(fit)}, though ${doubt}; if not, give ${cure}`;
}

/**
 * The clues that fit the data, the best first and then those for the bars that lack it; or why none does. Only the first
 * `rows` decide what a clue means, so that no row after the end changes a value before it.
 */
export async function chooseClues(
  clues: readonly Clue[],
  bars: Bars,
  rows: number,
  notices: Notices,
): Promise<Clue[] | string> {
  if (clues.length === 1 && clues[0].kind === 'close') return [...clues];
  const previous = clues.find(({ kind }) => kind === 'previous');
  const [chosen, spare]: Clue[][] = [[], []];
  let reason = '';
  for (const clue of clues) {
    const whole = await weigh(clue, previous, bars, bars.times.length);
    const verdict = rows < bars.times.length && clue.kind !== 'close' ? await weigh(clue, previous, bars, rows) : whole;
    const [{ fit }, notice] = [verdict, noticeOf(verdict, whole, clue)];
    if (notice) notices.tell(`${bars.name}: ${notice}`);
    if (typeof fit === 'string')
      reason ||=
        fit === 'adjusted'
          ? `by the ${describeClue(clue)}, the prices are adjusted already or have no splits or dividends`
          : `the ${describeClue(clue)} changes too often to tell of splits`;
    if (fit === 'unrelated') continue;
    if (fit === 'adjusted' && clue.kind === 'previous') {
      // Labels reach past the end, where it may have its first step.
      if (whole.fit !== 'adjusted') spare.push(clue);
      continue;
    }
    chosen.push(fit === 'adjusted' ? { ...clue, isSpent: true } : fit);
    if (!whole.hasGaps) break;
  }
  // A quiet factor that is only presumed to be spent must not hide that step.
  const all = [...chosen.filter((clue) => !(clue.isHistory && clue.isSpent && spare.length > 0)), ...spare];
  return all.every(({ isSpent }) => isSpent) ? reason : all;
}
