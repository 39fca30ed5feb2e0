import { type Arrays, compile, StreamContext } from '../../index.js';
import type { Bench } from '../bench.js';
import { quantile } from '../contest.js';
import { formatNumber } from '../report.js';
import { executorOf, kunQuantsGraph, marketOf } from '../workloads.js';

/** Enough to fill the longest window. */
const WARM_UP = 260;

/** Each call times some ticks, pushes included, going round the rows. */
function ticker(stream: StreamContext, market: Arrays, ticks: number): () => number[] {
  const { stocks, module } = stream;
  const rows = market.close.length / stocks;
  return () =>
    Array.from({ length: ticks }, () => {
      const first = (stream.rows % rows) * stocks;
      const start = performance.now();
      for (const name of module.inputs) stream.pushData(name, market[name].subarray(first, first + stocks));
      stream.run();
      return (performance.now() - start) / 1000;
    });
}

function summarize(seconds: readonly number[]): { mean: number; p50: number; p99: number; text: string } {
  const mean = seconds.reduce((sum, each) => sum + each) / seconds.length;
  const [p50, p99] = [0.5, 0.99].map((level) => quantile(seconds, level));
  return { mean, p50, p99, text: [mean, p50, p99].map((each) => formatNumber(each * 1000)).join(' / ') };
}

export async function ticks(bench: Bench): Promise<void> {
  const module = await compile(kunQuantsGraph('alpha101'), { layout: 'STREAM' });
  // KunQuant's stream needs a multiple of the vector's lanes, so 496 stands for 500.
  for (const stocks of bench.quick ? [496] : [496, 4000]) {
    const shape = { stocks, rows: 1000 };
    const market = marketOf(shape);
    const stream = new StreamContext(executorOf(1), module, stocks);
    ticker(stream, market, WARM_UP)();
    const job = {
      ...shape,
      set: 'alpha101',
      dtype: 'float32',
      isa: module.isa,
      mode: 'stream',
      threads: 1,
      ticks: 60,
      warmUp: WARM_UP,
    };
    await bench.withPeer('kunquant', job, market, async (peer) => {
      const times: number[][] = [[], []];
      for (let round = 0; round < 3 * bench.rounds; round++) {
        times[0].push(...ticker(stream, market, job.ticks)());
        if (peer) times[1].push(...((await peer.run()) as number[]));
      }
      const [own, theirs] = [summarize(times[0]), peer && summarize(times[1])];
      const work = `One tick of 82 alphas, ${stocks.toLocaleString('en-US')} stocks`;
      const megabytes = (bytes: number | undefined): string => (bytes ? `${formatNumber(bytes / 1e6)} MB` : 'absent');
      bench.add({
        work: `${work}: mean / p50 / p99`,
        measured: `${own.text} ms; KunQuant ${theirs?.text ?? 'absent'}`,
        value: theirs && theirs.mean / own.mean,
        atLeast: stocks === 4000 ? 10 : 5,
      });
      bench.add({ work: `${work}: our p99 over p50`, measured: '', value: own.p99 / own.p50, atMost: 3 });
      bench.add({
        work: `${work}: snapshot`,
        measured: `${megabytes(stream.serializeStates().length)}; KunQuant ${megabytes(peer?.facts.snapshotBytes)}`,
      });
    });
  }
}
