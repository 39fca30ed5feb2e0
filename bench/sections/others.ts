import { compile, type Dtype, type Graph } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { formatNumber } from '../report.js';
import { executorOf, type FactorSet, marketOf, marketWithIndex, nanosecondsPerCell, wholeSet } from '../workloads.js';

function asNodes({ nodes, results }: Graph): object {
  return {
    nodes: nodes.map(({ op, operands, attributes }) => ({ op: op.name, operands, ...attributes })),
    outputs: results.map(({ node }) => node),
  };
}

/** Two threads, in each peer's own dtype. These peers allocate their outputs, so we do too. */
export async function others(bench: Bench): Promise<void> {
  const cases: [peer: string, set: FactorSet | 'alpha191', dtype: Dtype, atLeast: number][] = [
    ['qweave', 'alpha101', 'float64', 5],
    ['py-alpha-lib', 'alpha101', 'float64', 5],
    ['qweave', 'alpha158', 'float64', 5],
    ['qweave', 'alpha191', 'float64', 10],
    ['pyqlib', 'alpha158', 'float32', 200],
  ];
  for (const [name, set, dtype, atLeast] of bench.quick ? cases.slice(0, 1) : cases) {
    const { long: shape } = bench;
    const market = set === 'alpha191' ? marketWithIndex(shape, dtype) : marketOf(shape, dtype);
    const graph = wholeSet(set);
    const module = await compile(graph, { dtype });
    const ours = (): unknown => module.run(market, { stocks: shape.stocks, executor: executorOf(2) });
    const job = { ...shape, set, dtype, threads: 2, ...(name === 'py-alpha-lib' ? asNodes(graph) : {}) };
    await bench.withPeer(name, job, market, async (peer) => {
      const [own, theirs] = (await contest([ours, peer?.run], bench.rounds)).map((seconds) =>
        nanosecondsPerCell(seconds, shape),
      );
      bench.add({
        work: `A${set.slice(1)}, ${dtype}, two threads, against ${name}`,
        measured: `${formatNumber(own)} ns; ${name} ${peer ? formatNumber(theirs) : 'absent'}`,
        value: peer && theirs / own,
        atLeast,
      });
    });
  }
  bench.add({ work: 'Alpha101 in Qlib; Alpha158 in py-alpha-lib', measured: 'They lack these jobs' });
}
