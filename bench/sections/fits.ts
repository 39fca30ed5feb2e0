import { join } from 'node:path';
import { writePanel } from '../../index.js';
import type { Bench } from '../bench.js';
import { type Cost, costOfCommand, describeCost, inScratchFolder, inTurns, medianCost } from '../processes.js';
import { formatNumber } from '../report.js';
import { describeShape, panelOf, type Shape } from '../workloads.js';

const ROLLS = { train: 750, step: 20, horizon: 5 };
const FIELDS = ['open', 'high', 'low', 'close', 'volume', 'vwap'];

/** Alpha158 into one score, as a whole command. */
export async function fits(bench: Bench): Promise<void> {
  if (bench.quick) return;
  await inScratchFolder(async (folder) => {
    const [bars, out] = ['bars.parquet', 'scores.parquet'].map((name) => join(folder, name));
    const rolls = ['--train', ROLLS.train, '--step', ROLLS.step, '--horizons', ROLLS.horizon].map(String);
    const costOn = async (shape: Shape, rounds: number): Promise<Cost> => {
      await writePanel(bars, panelOf(shape));
      const command = (): Cost => costOfCommand(['fit', '--set', 'alpha158', '--data', bars, ...rolls, '--out', out]);
      // A first run may compile the factors, which later runs find in the cache.
      command();
      return medianCost(inTurns([command], rounds)[0]);
    };
    const workOn = (shape: Shape): string => `Rolling ridge on Alpha158, ${describeShape(shape)}`;

    const shape = { stocks: 300, rows: 2500 };
    const own = await costOn(shape, bench.rounds);
    const { columns } = panelOf(shape);
    const market = Object.fromEntries(FIELDS.map((field) => [field, columns[field]]));
    await bench.withPeer('pyqlib', { ...shape, ...ROLLS, dtype: 'float32', threads: 2 }, market, async (peer) => {
      const theirs = (await peer?.run()) as Record<'loading' | 'rolling', number> | undefined;
      const parts = theirs ? `${formatNumber(theirs.loading)} s + ${formatNumber(theirs.rolling)} s` : 'absent';
      bench.add({
        work: workOn(shape),
        measured: `${describeCost(own)}; pyqlib ${parts}`,
        value: theirs && (theirs.loading + theirs.rolling) / own.seconds,
        atLeast: 100,
      });
    });

    const wide = { ...shape, stocks: 10 * shape.stocks };
    const { seconds, megabytes } = await costOn(wide, 1);
    const inputs = (FIELDS.length * wide.stocks * wide.rows * Float32Array.BYTES_PER_ELEMENT) / 1e6;
    const measured = `${formatNumber(seconds)} s; the inputs are ${formatNumber(inputs)} MB`;
    bench.add({
      work: `Peak memory, r${workOn(wide).slice(1)}`,
      measured,
      value: megabytes,
      unit: ' MB',
      atMost: 1000,
    });
  });
}
