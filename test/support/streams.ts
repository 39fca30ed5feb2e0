import { mapArrays } from './compare.js';

export const rowsOf = (arrays, stocks, first, end) =>
  mapArrays(arrays, (values) => values.subarray(first * stocks, end === undefined ? undefined : end * stocks));

/** Ticks through rows in the TS layout, and returns the outputs in that layout. */
export function tickThrough(stream, inputs, present = undefined) {
  const [like] = Object.values(inputs);
  const outputs = Object.fromEntries(stream.module.outputs.map((name) => [name, new like.constructor(like.length)]));
  for (let first = 0; first < like.length; first += stream.stocks) {
    for (const name of stream.module.inputs) stream.pushData(name, inputs[name].subarray(first, first + stream.stocks));
    stream.run(present?.subarray(first, first + stream.stocks));
    for (const name of stream.module.outputs) outputs[name].set(stream.getCurrentBuffer(name), first);
  }
  return outputs;
}

/** Pushes one row of each input. */
export function pushRow(stream, inputs, row) {
  for (const name of stream.module.inputs)
    stream.pushData(name, inputs[name].subarray(row * stream.stocks, (row + 1) * stream.stocks));
}

/** Revises the latest row to its values in `inputs`, and returns the outputs. */
export function reviseTo(stream, inputs) {
  pushRow(stream, inputs, stream.rows - 1);
  stream.revise();
  return Object.fromEntries(stream.module.outputs.map((name) => [name, stream.getCurrentBuffer(name)]));
}
