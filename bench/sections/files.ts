import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { writePanel } from '../../index.js';
import { DTYPES } from '../../runtime/types.js';
import type { Bench } from '../bench.js';
import { quantile } from '../contest.js';
import { PYTHON, peerScript } from '../peer.js';
import { type Cost, costOf, costOfCommand, inScratchFolder } from '../processes.js';
import { formatNumber } from '../report.js';
import { describeShape, panelOf } from '../workloads.js';

const describe = ({ seconds, megabytes }: Cost): string => `${formatNumber(seconds)} s, ${formatNumber(megabytes)} MB`;

function median(costs: readonly Cost[]): Cost {
  const of = (key: keyof Cost): number =>
    quantile(
      costs.map((cost) => cost[key]),
      0.5,
    );
  return { seconds: of('seconds'), megabytes: of('megabytes') };
}

/** Whole processes on every core, from a Parquet file as Polars writes it to a file of Alpha158. */
export async function files(bench: Bench): Promise<void> {
  const shape = { stocks: 2000, rows: bench.quick ? 252 : 1260 };
  await inScratchFolder(async (folder) => {
    const bars = join(folder, 'bars.parquet');
    await writePanel(bars, panelOf(shape, 'float64'));
    const qweave = (writer: string, out: string): Cost =>
      costOf(PYTHON, [peerScript('files_with_qweave.py'), writer, bars, out]);
    const hasPeer = bench.has('qweave');
    if (hasPeer) qweave('copy', bars);
    for (const format of bench.quick ? ['parquet'] : ['parquet', 'arrow']) {
      const out = join(folder, `out.${format}`);
      const writers = !hasPeer ? [] : format === 'parquet' && !bench.quick ? ['polars', 'own'] : ['polars'];
      const contestants = [
        ...DTYPES.map(
          (dtype) => () => costOfCommand('run', '--set', 'alpha158', '--dtype', dtype, '--data', bars, '--out', out),
        ),
        ...writers.map((writer) => () => qweave(writer, out)),
      ];
      const costs: Cost[][] = contestants.map(() => []);
      for (let round = 0; round < bench.rounds; round++) {
        for (const [index, contestant] of contestants.entries()) {
          costs[index].push(contestant());
          rmSync(out);
        }
      }
      const medians = costs.map(median);
      const theirs = medians
        .slice(DTYPES.length)
        .sort((a, b) => a.seconds - b.seconds)
        .at(0);
      for (const [index, dtype] of DTYPES.entries()) {
        bench.add({
          work: `Alpha158, ${dtype}, Parquet to ${format === 'arrow' ? 'Arrow' : 'Parquet'}, ${describeShape(shape)}`,
          measured: `${describe(medians[index])}; qweave ${theirs ? describe(theirs) : 'absent'}`,
          value: theirs && theirs.seconds / medians[index].seconds,
          atLeast: 2,
        });
      }
    }
  });
}

export async function chunks(bench: Bench): Promise<void> {
  if (bench.quick) return;
  await inScratchFolder(async (folder) => {
    const [bars, out] = ['bars.parquet', 'out.parquet'].map((name) => join(folder, name));
    for (const rows of [2500, 25_000]) {
      await writePanel(bars, panelOf({ stocks: 2000, rows }));
      const { seconds, megabytes } = costOfCommand(
        'run',
        '--set',
        'alpha158:KMID,VWAP0,STD60,CORR20,QTLU30',
        '--data',
        bars,
        '--out',
        out,
      );
      const work = `Peak memory, 5 factors over ${(2000 * rows) / 1e6} million rows of Parquet`;
      bench.add({ work, measured: `${formatNumber(seconds)} s`, value: megabytes, unit: ' MB', atMost: 1000 });
    }
  });
}
