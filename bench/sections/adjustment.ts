import { SCALE } from '../../compiler/graph/derived-inputs.js';
import { type Arrays, compile, interpret, withAdjustment } from '../../index.js';
import type { Bench } from '../bench.js';
import { contest } from '../contest.js';
import { formatNumber } from '../report.js';
import { batchOf, marketWithGaps, nanosecondsPerCell, type Shape, wholeSet } from '../workloads.js';

const ROWS_BETWEEN_DIVIDENDS = 250;

/** Each stock pays a dividend of 2% once a year, on a day of its own. */
function marketWithDividends(shape: Shape): Arrays {
  const market = marketWithGaps(shape);
  const scale = market.close.map((_, cell) => {
    const day = Math.floor(cell / shape.stocks) + ((cell % shape.stocks) % ROWS_BETWEEN_DIVIDENDS);
    return 1.02 ** Math.floor(day / ROWS_BETWEEN_DIVIDENDS);
  });
  return { ...market, [SCALE]: scale };
}

/** What it costs that each row sees its history in its own units. */
export async function adjustment(bench: Bench): Promise<void> {
  const market = marketWithDividends(bench.long);
  const plain = wholeSet('alpha158');
  for (const make of bench.quick ? [interpret] : [compile, interpret]) {
    const modules = [await make(withAdjustment(plain)), await make(plain)];
    const seconds = await contest(
      modules.map((module) => batchOf(module, market, bench.long.stocks)),
      2 * bench.rounds - 1,
    );
    bench.add({
      work: `Alpha158 ${modules[0].engine} with adjusted windows, over plain`,
      measured: seconds.map((each) => formatNumber(nanosecondsPerCell(each, bench.long))).join(' ns; plain '),
      value: seconds[0] / seconds[1],
      atMost: 1.2,
    });
  }
}
