// npm run bench
import { alpha101, Builder, compile, Executor, Input } from 'factorc';
import { generateMarket } from '../examples/market.js';
import { contest } from './contest.js';
import { installPeer, startPeer } from './peer.js';

const [stocks, rows] = [500, 2520];
const only = alpha101()
  .filter(
    (output) =>
      !new Builder()
        .add(output)
        .build()
        .inputs.some((name) => /cap|sector|industry/.test(name)),
  )
  .map(({ name }) => name);
const market = generateMarket({ stocks, rows });
const vwap = Input('amount').div(Input('volume'));
const module = await compile(new Builder().add(...alpha101({ only, inputs: { vwap } })).build());
const executor = new Executor({ threads: 1 });
const outputs = module.run(market, { stocks, executor });
const ours = (): unknown => module.run(market, { stocks, executor, outputs });

const absent = installPeer('kunquant');
if (absent) console.log(`KunQuant is not available (${absent}), so factorc runs alone.`);
const job = { stocks, rows, dtype: 'float32', isa: module.isa, threads: 1, tune: true };
const peer = absent ? undefined : await startPeer('kunquant', job, market);
const [own, theirs] = (await contest(peer ? [ours, peer.run] : [ours], 3)).map(
  (seconds) => (seconds * 1e9) / (stocks * rows),
);
peer?.stop();

console.log(`${only.length} alphas, float32, ${module.isa}, one thread, ${stocks} stocks × ${rows} rows`);
console.log(`factorc   ${own.toFixed(0)} ns per stock and row`);
if (peer)
  console.log(
    `KunQuant  ${theirs.toFixed(0)} ns (${JSON.stringify(peer.facts)})\nratio     ${(theirs / own).toFixed(1)}×`,
  );
