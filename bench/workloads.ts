import { buildGraph } from '../compiler/graph/builder.js';
import { inferInputs } from '../compiler/passes/infer-inputs.js';
import { generateMarket } from '../examples/market.js';
import {
  type Arrays,
  alpha101,
  alpha158,
  type Dtype,
  Executor,
  type Graph,
  Input,
  type Module,
  type Panel,
} from '../index.js';
import type { Contestant } from './contest.js';

export interface Shape {
  readonly stocks: number;
  readonly rows: number;
}

export const describeShape = ({ stocks, rows }: Shape): string =>
  `${stocks.toLocaleString('en-US')} × ${rows.toLocaleString('en-US')}`;

export const nanosecondsPerCell = (seconds: number, { stocks, rows }: Shape): number =>
  (seconds * 1e9) / (stocks * rows);

export const allAlphas = (): Graph => buildGraph(alpha101());
export const qlibFeatures = (): Graph => buildGraph(alpha158());

/** As KunQuant has them: without those that need industry or cap, and with vwap from the amount. */
export function kunQuantsGraph(set: 'alpha101' | 'alpha158'): Graph {
  const inputs = { vwap: Input('amount').div(Input('volume')) };
  if (set === 'alpha158') return buildGraph(alpha158({ inputs }));
  const needs = inferInputs(allAlphas());
  return buildGraph(
    alpha101({ inputs }).filter((_, index) => !needs[index].some((name) => /cap|sector|industry/.test(name))),
  );
}

export function marketOf<D extends Dtype = 'float32'>(shape: Shape, dtype?: D): Arrays<D> {
  return generateMarket({ ...shape, dtype });
}

const executors = new Map<number, Executor>();

export function executorOf(threads: number): Executor {
  if (!executors.has(threads)) executors.set(threads, new Executor({ threads }));
  return executors.get(threads) as Executor;
}

/** A batch into outputs that are already allocated and touched. */
export function batchOf(module: Module, market: Arrays, stocks: number, threads = 1): Contestant {
  const options = { stocks, executor: executorOf(threads) };
  const outputs = module.run(market, options);
  return () => module.run(market, { ...options, outputs });
}

/** The generated market's bars, on consecutive days. */
export function panelOf(shape: Shape, dtype?: Dtype): Omit<Panel, 'present'> {
  const { open, high, low, close, volume, vwap } = marketOf(shape, dtype);
  return {
    times: Float64Array.from({ length: shape.rows }, (_, row) => Date.UTC(2023, 0, 1 + row)),
    symbols: Array.from({ length: shape.stocks }, (_, stock) => `S${100_000 + stock}`),
    columns: { open, high, low, close, volume, vwap },
  };
}
