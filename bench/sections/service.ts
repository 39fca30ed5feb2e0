import { type Evaluation, evaluate } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { corpusFormulas, NO_CORPUS } from '../formulas.js';
import { whileServing } from '../processes.js';
import { formatNumber } from '../report.js';
import { executorOf, panelOf } from '../workloads.js';

/** The same formulas in the library and over loopback, with the cache off and the answer parsed. */
export async function service(bench: Bench): Promise<void> {
  const work = '100 new formulas over HTTP, over the library call';
  const expression = corpusFormulas()?.slice(1000, 1100);
  if (!expression) return bench.add({ work, measured: NO_CORPUS });
  const panel = panelOf({ stocks: 300, rows: 250 });
  await whileServing('serve', panel, async (url) => {
    const library = (): Promise<Evaluation> => evaluate(expression, panel, { lag: 0, executor: executorOf(2) });
    const { results } = await library();
    const overHttp = async (): Promise<void> => {
      const body = JSON.stringify({ expression, fast: true, use_cache: false });
      const response = await fetch(`${url}/factors/eval`, { method: 'POST', body });
      const items = (await response.json()) as { success: boolean }[];
      if (items.some(({ success }, index) => success !== (results[index].ic !== null)))
        throw new Error('The service disagrees with the library.');
    };
    const contestants = [overHttp, library];
    for (const warmUp of contestants) await warmUp();
    const [http, direct] = await contest(contestants, 2 * bench.rounds + 1);
    bench.add({
      work,
      measured: `${formatNumber(http * 1000)} ms over ${formatNumber(direct * 1000)}`,
      value: http / direct,
      atMost: 1.5,
    });
  });
}
