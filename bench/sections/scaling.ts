import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { seededRandom } from '../../examples/market.js';
import { type Arrays, compile } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { formatNumber } from '../report.js';
import { batchOf, describeShape, kunQuantsGraph, marketOf, nanosecondsPerCell, type Shape } from '../workloads.js';

/** One bar in ten is missing, and what is left has two significant digits. */
function withGapsAndTies(market: Arrays): Arrays {
  const random = seededRandom(2);
  const missing = Uint8Array.from(market.close, () => Number(random() < 0.1));
  const spoil = (value: number, cell: number): number => (missing[cell] ? Number.NaN : Number(value.toPrecision(2)));
  return Object.fromEntries(Object.entries(market).map(([name, values]) => [name, values.map(spoil)]));
}

interface Setting {
  readonly shape: Shape;
  readonly threads?: number;
  readonly spoilt?: boolean;
}

export async function scaling(bench: Bench): Promise<void> {
  /** Reports the second's time for each cell over the first's. */
  const compare = async (
    set: 'alpha101' | 'alpha158',
    work: string,
    settings: [Setting, Setting],
    target: object,
  ): Promise<void> => {
    const module = await compile(kunQuantsGraph(set));
    const contestants = settings.map(({ shape, threads, spoilt }) =>
      batchOf(module, spoilt ? withGapsAndTies(marketOf(shape)) : marketOf(shape), shape.stocks, threads),
    );
    const [first, second] = (await contest(contestants, 2 * bench.rounds + 1)).map((seconds, index) =>
      nanosecondsPerCell(seconds, settings[index].shape),
    );
    const measured = `${formatNumber(second)} ns over ${formatNumber(first)}`;
    bench.add({
      work: `${set === 'alpha101' ? '82 alphas' : 'Alpha158'}: ${work}`,
      measured,
      value: second / first,
      ...target,
    });
  };
  const shape = bench.long;
  for (const set of bench.quick ? (['alpha101'] as const) : (['alpha101', 'alpha158'] as const)) {
    await compare(set, 'one thread over two', [{ shape, threads: 2 }, { shape }], { atLeast: 1.8 });
    await compare(set, '10% missing and many ties, over clean', [{ shape }, { shape, spoilt: true }], { atMost: 1.3 });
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
