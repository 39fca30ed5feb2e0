import { openScorer, type Panel, type Score } from '../../index.js';
import type { Bench } from '../bench.js';
import { type Contestant, contest } from '../contest.js';
import { corpusFormulas, NO_CORPUS } from '../formulas.js';
import { formatNumber } from '../report.js';
import { describeShape, executorOf, panelOf, type Shape } from '../workloads.js';

function checkScored(results: readonly Score<'rankIc'>[]): void {
  if (results.filter(({ rankIc }) => rankIc !== null).length < 0.9 * results.length)
    throw new Error('Too few formulas have an IC.');
}

/** A new scorer for the two ICs, and `evaluate` of this version and of the first release, which gives every figure. */
async function contestants(
  bench: Bench,
  formulas: readonly string[],
  panel: Omit<Panel, 'present'>,
): Promise<(Contestant | undefined)[]> {
  const scoring = async (): Promise<void> => {
    const scorer = await openScorer(panel, { executor: executorOf(2) });
    checkScored(await scorer.score(formulas, { figures: ['ic', 'rankIc'] }));
    scorer.dispose();
  };
  const evaluating = await bench.forBoth((factorc) => async () => {
    checkScored((await factorc.evaluate(formulas, panel, { executor: executorOf(2, factorc) })).results);
  });
  return [scoring, ...evaluating];
}

function addOverRelease(bench: Bench, count: number, shape: Shape, seconds: readonly number[], atLeast: number): void {
  const [scored, evaluated, release] = seconds;
  const workOf = (figures: string): string =>
    `${formatNumber(count)} formulas as text to ${figures}, ${describeShape(shape)}, two threads`;
  bench.addOverRelease(workOf('their IC'), [scored, release], 's', atLeast);
  bench.addOverRelease(workOf('every figure'), [evaluated, release], 's');
}

/** From text to IC and rank IC on two threads. Qlib gets an even sample of the same formulas, in one call. */
export async function research(bench: Bench): Promise<void> {
  const [small, large] = [
    { stocks: 300, rows: 250 },
    { stocks: 500, rows: 2000 },
  ];
  const work = `1,000 formulas as text to their IC, ${describeShape(small)}, two threads`;
  const formulas = corpusFormulas()?.slice(0, 1000);
  if (!formulas) return bench.add({ work, measured: NO_CORPUS });
  const sample = formulas.filter((_, index) => index % (bench.quick ? 100 : 25) === 0);
  const panel = panelOf(small);
  const ours = await contestants(bench, formulas, panel);
  const job = { ...small, dtype: 'float32', threads: 2, formulas: sample };
  await bench.withPeer('pyqlib', job, panel.columns, async (peer) => {
    const seconds = await contest([...ours, peer?.run], bench.rounds);
    const [own, theirs] = [formulas.length / seconds[0], sample.length / seconds[ours.length]];
    const measured = `${formatNumber(own)} a second; Qlib ${peer ? formatNumber(theirs) : 'absent'}`;
    bench.add({ work, measured, value: peer && own / theirs, atLeast: 800 });
    addOverRelease(bench, formulas.length, small, seconds, 4);
  });
  if (bench.quick) return;
  const fewer = formulas.slice(0, 256);
  const seconds = await contest(await contestants(bench, fewer, panelOf(large)), bench.rounds);
  addOverRelease(bench, fewer.length, large, seconds, 3);
}
