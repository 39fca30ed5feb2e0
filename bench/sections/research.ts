import { evaluate } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { corpusFormulas, NO_CORPUS } from '../formulas.js';
import { formatNumber } from '../report.js';
import { executorOf, panelOf } from '../workloads.js';

const SHAPE = { stocks: 300, rows: 250 };

/** From text to IC and rank IC on two threads. Qlib gets an even sample of the same formulas, in one call. */
export async function research(bench: Bench): Promise<void> {
  const work = '1,000 formulas as text to their IC, 300 × 250, two threads';
  const formulas = corpusFormulas()?.slice(0, 1000);
  if (!formulas) return bench.add({ work, measured: NO_CORPUS });
  const sample = formulas.filter((_, index) => index % (bench.quick ? 100 : 25) === 0);
  const panel = panelOf(SHAPE);
  const ours = async (): Promise<void> => {
    const { results } = await evaluate(formulas, panel, { executor: executorOf(2) });
    if (results.filter(({ rankIc }) => rankIc !== null).length < 900) throw new Error('Too few formulas have an IC.');
  };
  await bench.withPeer(
    'pyqlib',
    { ...SHAPE, dtype: 'float32', threads: 2, formulas: sample },
    panel.columns,
    async (peer) => {
      const seconds = await contest([ours, peer?.run], bench.rounds);
      const [own, theirs] = [formulas.length / seconds[0], sample.length / seconds[1]];
      const measured = `${formatNumber(own)} a second; Qlib ${peer ? formatNumber(theirs) : 'absent'}`;
      bench.add({ work, measured, value: peer && own / theirs, atLeast: 100 });
    },
  );
}
