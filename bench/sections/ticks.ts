import {
  type Arrays,
  Builder,
  compile,
  ExpMovingAvg,
  Input,
  Output,
  StreamContext,
  WindowedAvg,
  WindowedMax,
  WindowedQuantile,
  WindowedStddev,
} from '../../index.js';
import type { Bench } from '../bench.js';
import { quantile } from '../contest.js';
import { formatNumber } from '../report.js';
import { executorOf, kunQuantsGraph, marketOf, marketWithGaps } from '../workloads.js';

/** Enough to fill the longest window. */
const WARM_UP = 260;

/** The seconds of one tick or revision, pushes included, going round the rows. */
function timeRow(stream: StreamContext, market: Arrays, method: 'run' | 'revise'): number {
  const { stocks, module } = stream;
  const first = (stream.rows * stocks) % market.close.length;
  const start = performance.now();
  for (const name of module.inputs) stream.pushData(name, market[name].subarray(first, first + stocks));
  stream[method]();
  return (performance.now() - start) / 1000;
}

/** Each call times some ticks. */
function ticker(stream: StreamContext, market: Arrays, ticks: number): () => number[] {
  return () => Array.from({ length: ticks }, () => timeRow(stream, market, 'run'));
}

/** The seconds of a tick, and of a revision of its row, for each of some rows. */
function timeRevisions(stream: StreamContext, market: Arrays, rows: number): number[][] {
  return Array.from({ length: rows }, () => [timeRow(stream, market, 'run'), timeRow(stream, market, 'revise')]);
}

function addRevisions(bench: Bench, work: string, pairs: readonly number[][]): void {
  const [tick, revision] = [0, 1].map((side) => summarize(pairs.map((pair) => pair[side])).p50);
  bench.add({
    work: `${work}: a revision over a tick`,
    measured: `${formatNumber(revision * 1000)} ms; ${formatNumber(tick * 1000)} ms`,
    value: revision / tick,
    atMost: 3,
  });
}

/** Rebuilding these windows' states would cost hundreds of ticks. */
async function reviseLongWindows(bench: Bench): Promise<void> {
  const [close, span] = [Input('close'), 1000];
  const factors = [
    ...[WindowedAvg, WindowedStddev, WindowedMax].map((statistic) => statistic(close, span)),
    WindowedQuantile(close, 250, 0.5),
    ExpMovingAvg(close, span),
  ];
  const graph = new Builder().add(...factors.map((factor, index) => Output(factor, `f${index}`))).build();
  const stream = new StreamContext(executorOf(1), await compile(graph, { layout: 'STREAM' }), 496);
  const market = marketOf({ stocks: stream.stocks, rows: span });
  stream.warmUp(market);
  const pairs = timeRevisions(stream, market, 5 * bench.rounds * span);
  const work = 'Windows of 250 and 1,000 rows, 496 stocks';
  addRevisions(bench, work, pairs);
  addRevisions(
    bench,
    `${work}, on a span's first row`,
    pairs.filter((_, row) => row % span === 0),
  );
}

function summarize(seconds: readonly number[]): { mean: number; p50: number; p99: number; text: string } {
  const mean = seconds.reduce((sum, each) => sum + each) / seconds.length;
  const [p50, p99] = [0.5, 0.99].map((level) => quantile(seconds, level));
  return { mean, p50, p99, text: [mean, p50, p99].map((each) => formatNumber(each * 1000)).join(' / ') };
}

export async function ticks(bench: Bench): Promise<void> {
  // KunQuant's stream needs a multiple of the vector's lanes, so 496 stands for 500.
  for (const stocks of bench.quick ? [496] : [496, 4000]) {
    const shape = { stocks, rows: 1000 };
    const market = marketWithGaps(shape);
    const [stream, released] = await bench.forBoth(async (factorc) => {
      const module = await factorc.compile(kunQuantsGraph('alpha101', factorc), { layout: 'STREAM' });
      const opened = new factorc.StreamContext(executorOf(1, factorc), module, stocks);
      ticker(opened, market, WARM_UP)();
      return opened;
    });
    const job = {
      ...shape,
      set: 'alpha101',
      dtype: 'float32',
      isa: stream.module.isa,
      mode: 'stream',
      threads: 1,
      ticks: 60,
      warmUp: WARM_UP,
    };
    await bench.withPeer('kunquant', job, market, async (peer) => {
      const times: number[][] = [[], [], []];
      for (let round = 0; round < 3 * bench.rounds; round++) {
        times[0].push(...ticker(stream, market, job.ticks)());
        if (released) times[2].push(...ticker(released, market, job.ticks)());
        if (peer) times[1].push(...((await peer.run()) as number[]));
      }
      const [own, theirs] = [summarize(times[0]), peer && summarize(times[1])];
      const work = `One tick of 82 alphas, ${stocks.toLocaleString('en-US')} stocks`;
      const megabytes = (bytes: number | undefined): string => (bytes ? `${formatNumber(bytes / 1e6)} MB` : 'absent');
      bench.add({
        work: `${work}: mean / p50 / p99`,
        measured: `${own.text} ms; KunQuant ${theirs?.text ?? 'absent'}`,
        value: theirs && theirs.mean / own.mean,
        atLeast: 13,
      });
      if (released)
        bench.addOverRelease(
          `${work}: mean`,
          [own.mean * 1000, summarize(times[2]).mean * 1000],
          'ms',
          stocks === 4000 ? 1.8 : 1.5,
        );
      bench.add({ work: `${work}: our p99 over p50`, measured: '', value: own.p99 / own.p50, atMost: 3 });
      bench.add({
        work: `${work}: snapshot`,
        measured: `${megabytes(stream.serializeStates().length)}; KunQuant ${megabytes(peer?.facts.snapshotBytes)}`,
      });
    });
    addRevisions(
      bench,
      `82 alphas, ${stocks.toLocaleString('en-US')} stocks`,
      timeRevisions(stream, market, 60 * bench.rounds),
    );
  }
  await reviseLongWindows(bench);
}
