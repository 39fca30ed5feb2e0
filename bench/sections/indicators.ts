import { listFunctions } from '../../compiler/formula/functions.js';
import { compile } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { formatNumber } from '../report.js';
import { describeShape, executorOf, graphOfFormulas, marketOf, nanosecondsPerCell } from '../workloads.js';

/** Every indicator with its defaults. TA-Lib has one thread and allocates its outputs, so we do the same. */
export async function indicators(bench: Bench): Promise<void> {
  if (bench.quick) return;
  const listed = listFunctions('worldquant').flatMap(({ kind, name, parameters }) => {
    const fields = parameters.filter((each) => !each.endsWith('?')).map((each) => (each === 'real' ? 'close' : each));
    return kind === 'indicator' ? [[name, fields] as const] : [];
  });
  const isLine = (name: string): boolean => listed.some(([other]) => name.startsWith(`${other}_`));
  const isFirstLine = (name: string): boolean =>
    name !== 'MACD' && listed.some(([other]) => other.startsWith(`${name}_`));
  const graph = graphOfFormulas(
    listed.filter(([name]) => !isFirstLine(name)).map(([name, fields]) => `${name}(${fields})`),
  );
  const calls = listed.filter(([name]) => !isLine(name));

  const shape = { stocks: 4000, rows: 1260 };
  const { high, low, close, volume } = marketOf(shape, 'float64');
  const market = { high, low, close, volume };
  const module = await compile(graph, { dtype: 'float64' });
  const options = { stocks: shape.stocks, executor: executorOf(1) };
  const outputs = module.run(market, options);
  const ours = [() => module.run(market, options), () => module.run(market, { ...options, outputs })];
  await bench.withPeer('ta-lib', { ...shape, dtype: 'float64', threads: 1, calls }, market, async (peer) => {
    const times = (await contest([...ours, peer?.run], bench.rounds)).map((seconds) =>
      nanosecondsPerCell(seconds, shape),
    );
    for (const [index, how] of ['', ', into kept arrays'].entries()) {
      bench.add({
        work: `${calls.length} indicators, float64, ${describeShape(shape)}${how}`,
        measured: `${formatNumber(times[index])} ns; TA-Lib ${peer ? formatNumber(times[2]) : 'absent'}`,
        value: peer && times[2] / times[index],
      });
    }
  });
}
