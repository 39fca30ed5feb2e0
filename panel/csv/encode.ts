import type { Panel } from '../panel.js';
import { formatTimes } from '../time.js';
import { escapeText } from './escape.js';
import { MAX_NUMBER_LENGTH, writeFloat32, writeFloat64 } from './shortest.js';

const PIECE_BYTES = 1 << 18;
const [COMMA, NEWLINE] = [',', '\n'].map((character) => character.charCodeAt(0));

/** The panel as a long CSV table, in pieces that are made as they are asked for. */
export function* encodeCsv(panel: Panel): Generator<Uint8Array> {
  yield Buffer.from(`${['time', 'symbol', ...panel.columns.keys()].map(escapeText).join(',')}\n`);

  const symbols = panel.symbols.map((symbol) => Buffer.from(escapeText(symbol)));
  const columns = [...panel.columns.values()];
  const valuesLength = columns.length * (MAX_NUMBER_LENGTH + 1) + 1;
  let bytes = Buffer.allocUnsafe(PIECE_BYTES);
  let offset = 0;
  for (const [row, text] of formatTimes(panel.times).entries()) {
    const time = Buffer.from(`${text},`);
    for (let stock = 0; stock < symbols.length; stock++) {
      const cell = row * symbols.length + stock;
      if (!panel.present[cell]) continue;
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
