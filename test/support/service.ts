import { join } from 'node:path';
import * as f from 'factorc';
import { generateMarket } from '../../examples/market.js';
import { panelOf } from './markets.js';
import { cli } from './processes.js';
import { until } from './stores.js';

/** A generated market from 2020 on, in a file. */
export async function writeMarket(folder, stocks, rows) {
  const { open, high, low, close, volume } = generateMarket({ stocks, rows, gaps: true });
  const path = join(folder, 'bars.parquet');
  await f.writePanel(path, {
    ...panelOf({ open, high, low, close, volume }, stocks),
    present: Uint8Array.from(close, (price) => price > 0),
  });
  return path;
}

export async function startService(path, ...flags) {
  const process = cli(['serve', '--data', `CSI300=${path}`, '--port', '0', ...flags]);
  const [url] = await until(() => /http:\S+/.exec(process.printed.stdout));
  const send = async (route, body, options = {}) => {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const response = await fetch(url + route, { method: body === undefined ? 'GET' : 'POST', body: text, ...options });
    return { status: response.status, body: await response.json() };
  };
  return { process, url, send };
}
