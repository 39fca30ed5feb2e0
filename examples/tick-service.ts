// A small service: it warms up from history, takes ticks, saves when it is stopped, and resumes where it was.
//   npx tsx examples/tick-service.ts STATE_FILE [MILLISECONDS_PER_TICK]
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { alpha101, Builder, compile, StreamContext } from 'factorc';
import { generateMarket } from './market.js';

const [stateFile = 'tick-service.state', pause = '200'] = process.argv.slice(2);
const symbols = Array.from({ length: 50 }, (_, stock) => `S${stock}`);
const [historyRows, rows] = [250, 300];

// A generated market stands in for both the history and the feed.
const market = generateMarket({ stocks: symbols.length, rows });
const rowsOf = (name: string, first: number, end: number): Float32Array =>
  market[name].subarray(first * symbols.length, end * symbols.length);

const graph = new Builder().add(...alpha101({ only: ['alpha002', 'alpha019'] })).build();
const module = await compile(graph, { layout: 'STREAM' });
const stream = new StreamContext(undefined, module, symbols, existsSync(stateFile) ? stateFile : undefined);
if (stream.rows > 0) {
  console.log(`Resumed after ${stream.bookmark}.`);
} else {
  stream.warmUp(Object.fromEntries(module.inputs.map((name) => [name, rowsOf(name, 0, historyRows)])));
  stream.bookmark = 'the history';
  console.log(`Warmed up on ${stream.rows} rows.`);
}

let stopping = false;
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    stopping = true;
  });
}

while (!stopping && stream.rows < rows) {
  const row = stream.rows;
  for (const name of module.inputs) stream.pushData(name, rowsOf(name, row, row + 1));
  stream.run();
  stream.bookmark = `tick ${row}`;
  console.log(`tick ${row}: ${symbols[0]} has alpha019 = ${stream.getCurrentBuffer('alpha019')[0]}`);
  await sleep(Number(pause));
}

stream.serializeStates(stateFile);
console.log(`Saved after ${stream.bookmark}.`);
