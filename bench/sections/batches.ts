import { compile, type Dtype, type Isa } from '../../index.js';
import { bestIsa } from '../../runtime/addon.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { formatNumber } from '../report.js';
import { batchOf, describeShape, kunQuantsGraph, marketOf, nanosecondsPerCell, type Shape } from '../workloads.js';

type Case = [set: 'alpha101' | 'alpha158', dtype: Dtype, isa: Isa, shape: Shape, atLeast: number];

/** One thread against KunQuant, with outputs preallocated on both sides. */
export async function batches(bench: Bench): Promise<void> {
  const { long, wide, quick } = bench;
  const best = bestIsa();
  const cases: Case[] = [
    ['alpha101', 'float32', best, long, 15],
    ['alpha158', 'float32', best, long, 15],
  ];
  if (!quick) {
    cases.splice(
      1,
      0,
      ['alpha101', 'float32', best, wide, 15],
      ...[long, wide].map((shape): Case => ['alpha101', 'float64', best, shape, 10]),
    );
    if (best === 'avx512')
      cases.splice(4, 0, ...[long, wide].map((shape): Case => ['alpha101', 'float32', 'avx2', shape, 8]));
    cases.push(['alpha158', 'float64', best, long, 15]);
  }
  for (const [set, dtype, isa, shape, atLeast] of cases) {
    const market = marketOf(shape, dtype);
    const module = await compile(kunQuantsGraph(set), { dtype, isa });
    const ours = batchOf(module, market, shape.stocks);
    await bench.withPeer('kunquant', { ...shape, set, dtype, isa, mode: 'batch', threads: 1 }, market, async (peer) => {
      if (peer && peer.facts.factors !== module.outputs.length)
        throw new Error(`KunQuant has ${peer.facts.factors} factors in ${set}.`);
      const [own, theirs] = (await contest([ours, peer?.run], bench.rounds)).map((seconds) =>
        nanosecondsPerCell(seconds, shape),
      );
      bench.add({
        work: `${set === 'alpha101' ? '82 alphas' : 'Alpha158'}, ${dtype}, ${isa}, ${describeShape(shape)}`,
        measured: `${formatNumber(own)} ns; KunQuant ${peer ? formatNumber(theirs) : 'absent'}`,
        value: peer && theirs / own,
        atLeast,
      });
    });
  }
}
