import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { readPanel } from '../../market/panel.js';

export const sharedPath = (path) => resolve(process.env.FACTORC_SHARED, path);

export const readRows = (path) =>
  readFileSync(sharedPath(path), 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split('\t'));

/** The US prices, with the typical price for vwap, close × volume for cap, and the sector at all three levels. */
export async function readUsMarket(dtype) {
  const panel = await readPanel(sharedPath('data/us-daily/prices'), {
    dtype,
    columns: ['open', 'high', 'low', 'close', 'volume'],
  });
  const market = panel.columns;
  const { high, low, close, volume } = market;
  const stocks = panel.symbols.length;
  const sectorOf = new Map(readRows('data/us-daily/sectors.tsv').map(([sector, symbol]) => [symbol.slice(1), sector]));
  const names = [...new Set(sectorOf.values())];
  const sector = close.map((_, cell) => names.indexOf(sectorOf.get(panel.symbols[cell % stocks])));
  const vwap = close.map((price, cell) => (high[cell] + low[cell] + price) / 3);
  const cap = close.map((price, cell) => price * volume[cell]);
  return { stocks, panel, market: { ...market, vwap, cap, sector, industry: sector, subindustry: sector } };
}
