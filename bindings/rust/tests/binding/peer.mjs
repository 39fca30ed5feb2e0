// TypeScript's side of typescript.rs: node peer.mjs LIBRARY MODULE FOLDER STOCKS. Arrays travel as raw bytes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Library, StreamContext } from 'factorc/runtime';

const [library, name, folder] = process.argv.slice(2);
const stocks = Number(process.argv[5]);
const module = Library.load(library).getModule(name);
const Values = module.dtype === 'float32' ? Float32Array : Float64Array;
const read = (file) => new Values(Uint8Array.from(readFileSync(join(folder, file))).buffer);
const inputs = Object.fromEntries(module.inputs.map((input) => [input, read(input)]));

for (const [output, values] of Object.entries(module.run(inputs, { stocks }))) {
  writeFileSync(join(folder, `batch.${output}`), values);
}

const stream = new StreamContext(undefined, module, stocks, join(folder, 'rust.state'));
for (const input of module.inputs) {
  stream.pushData(input, inputs[input].subarray(stream.rows * stocks, (stream.rows + 1) * stocks));
}
stream.run();
for (const output of module.outputs) writeFileSync(join(folder, `tick.${output}`), stream.getCurrentBuffer(output));
stream.bookmark += ` → ${stream.symbols[1]}`;
stream.serializeStates(join(folder, 'typescript.state'));
