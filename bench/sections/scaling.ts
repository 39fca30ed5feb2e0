import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { compile } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { formatNumber } from '../report.js';
import {
  batchOf,
  describeShape,
  executorOf,
  type FactorSet,
  kunQuantsGraph,
  marketOf,
  nanosecondsPerCell,
  SET_TITLES,
  type Shape,
  spoiltMarket,
} from '../workloads.js';

interface Setting {
  readonly shape: Shape;
  readonly threads?: number;
  readonly spoilt?: boolean;
}

export async function scaling(bench: Bench): Promise<void> {
  /** Reports the second's time for each cell over the first's. */
  const compare = async (set: FactorSet, work: string, settings: [Setting, Setting], target: object): Promise<void> => {
    const module = await compile(kunQuantsGraph(set));
    const contestants = settings.map(({ shape, threads = 1, spoilt }) =>
      batchOf(module, spoilt ? spoiltMarket(shape) : marketOf(shape), shape.stocks, executorOf(threads)),
    );
    const [first, second] = (await contest(contestants, 2 * bench.rounds + 1)).map((seconds, index) =>
      nanosecondsPerCell(seconds, settings[index].shape),
    );
    const measured = `${formatNumber(second)} ns over ${formatNumber(first)}`;
    bench.add({
      work: `${SET_TITLES[set]}: ${work}`,
      measured,
      value: second / first,
      ...target,
    });
  };
  const shape = bench.long;
  for (const set of bench.quick ? (['alpha101'] as const) : (['alpha101', 'alpha158'] as const)) {
    await compare(set, 'one thread over two', [{ shape, threads: 2 }, { shape }], { atLeast: 1.8 });
    await compare(set, '10% missing and many ties, over clean', [{ shape }, { shape, spoilt: true }], {});
  }
  if (bench.quick) return;
  const base = { stocks: 500, rows: 1260 };
  await compare(
    'alpha101',
    `ten times the rows of ${describeShape(base)}`,
    [{ shape: base }, { shape: { ...base, rows: 12_600 } }],
    { atMost: 1.1 },
  );
  await compare(
    'alpha101',
    `ten times the stocks of ${describeShape(base)}`,
    [{ shape: base }, { shape: { ...base, stocks: 5000 } }],
    { atMost: 1.8 },
  );

  const probe = fileURLToPath(new URL('../memory-probe.ts', import.meta.url));
  for (const rows of [250, 2500]) {
    const value = Number(
      execFileSync(process.execPath, ['--import', 'tsx', probe, String(rows)], { encoding: 'utf8' }),
    );
    bench.add({
      work: `Alpha101: memory beyond the arrays, ${describeShape({ stocks: 4000, rows })}`,
      measured: 'Growth of the peak resident size',
      value,
      unit: ' MB',
      atMost: 256,
    });
  }
}
