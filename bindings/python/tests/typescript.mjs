// Usage: node typescript.mjs LIBRARY FOLDER. From the folder's `close` and `python.state`, it writes each output of a
// batch, and `typescript.state` after a revision of the snapshot's last row and the remaining rows.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Library, StreamContext } from 'factorc/runtime';

const [library, folder] = process.argv.slice(2);
const module = Library.load(library).getModule('factors');
const close = new Float32Array(Uint8Array.from(readFileSync(join(folder, 'close'))).buffer);
const stocks = 5;
for (const [name, values] of Object.entries(module.run({ close }, { stocks }))) {
  writeFileSync(join(folder, name), values);
}

const stream = new StreamContext(undefined, module, stocks, join(folder, 'python.state'));
stream.pushData('close', close.subarray((stream.rows - 1) * stocks, stream.rows * stocks));
stream.revise();
stream.warmUp({ close: close.subarray(stream.rows * stocks) });
stream.bookmark += ` ${stream.symbols}`;
stream.serializeStates(join(folder, 'typescript.state'));
