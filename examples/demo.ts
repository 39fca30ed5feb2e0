// npm run demo: all 101 alphas on a generated market.
import { alpha101, Builder, compile } from 'factorc';
import { generateMarket } from './market.js';

const stocks = 300;
const rows = 750;
const market = generateMarket({ stocks, rows, gaps: true });
console.log(`A generated market: ${stocks} stocks in 8 sectors over ${rows} days, with late listings and suspensions.`);

let start = performance.now();
const module = await compile(new Builder().add(...alpha101()).build());
const seconds = ((performance.now() - start) / 1000).toFixed(1);
console.log(`Compiled ${module.outputs.length} alphas for ${module.isa} in ${seconds} s; later runs use the cache.`);

start = performance.now();
const alphas = module.run(market, { stocks });
const values = ((module.outputs.length * stocks * rows) / 1e6).toFixed(1);
console.log(`Computed ${values} million values in ${(performance.now() - start).toFixed(0)} ms.\n`);

const line = (cells: string[]): string =>
  cells.map((cell, at) => (at === 0 ? cell.padEnd(9) : cell.padStart(11))).join('');
const shown = [0, 1, 2, 3];
console.log('The last day:');
console.log(line(['', 'lookback', 'has value', ...shown.map((stock) => `stock ${stock}`)]));
for (const name of ['alpha001', 'alpha002', 'alpha006', 'alpha012', 'alpha032', 'alpha058', 'alpha100', 'alpha101']) {
  const lastDay = alphas[name].subarray(-stocks);
  const coverage = `${Math.round((100 * lastDay.filter(Number.isFinite).length) / stocks)}%`;
  const cells = shown.map((stock) => (Number.isNaN(lastDay[stock]) ? 'missing' : lastDay[stock].toFixed(4)));
  console.log(line([name, String(module.lookback[name]), coverage, ...cells]));
}
