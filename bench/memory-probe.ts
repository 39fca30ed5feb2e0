// Prints the megabytes that one run adds to a fresh process whose arrays are already in memory: memory-probe.ts ROWS
import { readFileSync } from 'node:fs';
import { compile } from '../index.js';
import { PEAK_KILOBYTES } from './processes.js';
import { marketOf, wholeSet } from './workloads.js';

const shape = { stocks: 4000, rows: Number(process.argv[2]) };
const module = await compile(wholeSet('alpha101'));
const market = marketOf(shape);
const outputs = Object.fromEntries(
  module.outputs.map((name) => [name, new Float32Array(shape.stocks * shape.rows).fill(1)]),
);
const before = process.memoryUsage.rss();
module.run(market, { stocks: shape.stocks, outputs });
console.log((Number(PEAK_KILOBYTES.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]) * 1024 - before) / 1e6);
