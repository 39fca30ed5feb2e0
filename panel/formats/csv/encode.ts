import type { Grid } from '../../grid.js';
import type { Encoder } from '../output/pack.js';
import { escapeText } from './escape.js';
import { MAX_NUMBER_LENGTH, writeFloat32, writeFloat64 } from './shortest.js';

const PIECE_BYTES = 1 << 18;
const [COMMA, NEWLINE] = [',', '\n'].map((character) => character.charCodeAt(0));

export const encodeCsv: Encoder = async function* ({ columns, symbols, formatTime }, grids) {
  // Held back, so that data that turns out to be bad at once leaves stdout empty.
  const waiting = [Buffer.from(`${['time', 'symbol', ...columns.keys()].map(escapeText).join(',')}\n`)];
  const names = symbols.map((symbol) => Buffer.from(escapeText(symbol)));
  for await (const grid of grids) {
    for (const piece of encodeRows(grid, names, formatTime)) yield [...waiting.splice(0), piece];
  }
  yield waiting;
};

function* encodeRows(
  grid: Grid,
  symbols: readonly Buffer[],
  formatTime: (time: number) => string,
): Generator<Uint8Array> {
  const columns = [...grid.columns.values()];
  const valuesLength = columns.length * (MAX_NUMBER_LENGTH + 1) + 1;
  let bytes = Buffer.allocUnsafe(PIECE_BYTES);
  let offset = 0;
  for (let row = 0; row < grid.times.length; row++) {
    const time = Buffer.from(`${formatTime(grid.times[row])},`);
    for (let stock = 0; stock < symbols.length; stock++) {
      const cell = row * symbols.length + stock;
      if (!grid.present[cell]) continue;
      const symbol = symbols[stock];
      const room = time.length + symbol.length + valuesLength;
      if (offset + room > bytes.length) {
        yield bytes.subarray(0, offset);
        bytes = Buffer.allocUnsafe(PIECE_BYTES + room);
        offset = 0;
      }
      bytes.set(time, offset);
      bytes.set(symbol, offset + time.length);
      offset = writeValues(bytes, offset + time.length + symbol.length, columns, cell);
    }
  }
  yield bytes.subarray(0, offset);
}

function writeValues(bytes: Uint8Array, start: number, columns: (Float32Array | Float64Array)[], cell: number): number {
  let offset = start;
  for (const values of columns) {
    bytes[offset++] = COMMA;
    offset =
      values instanceof Float32Array
        ? writeFloat32(bytes, offset, values[cell])
        : writeFloat64(bytes, offset, values[cell]);
  }
  bytes[offset] = NEWLINE;
  return offset + 1;
}
