import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BackRef, Builder, generate, Input, Output, Rank, WindowedAvg, WindowedStddev } from 'factorc';

const close = Input('close');
const returns = close.div(BackRef(close, 1)).sub(1);
const graph = new Builder()
  .add(Output(close.div(WindowedAvg(close, 20)).sub(1), 'above_average'))
  .add(Output(Rank(WindowedAvg(returns, 60).div(WindowedStddev(returns, 60))), 'steady_momentum'))
  .build();

for (const [file, text] of Object.entries(generate(graph, { name: 'momentum', layout: 'STREAM' }))) {
  writeFileSync(join(process.argv[2], file), text);
}
