import { Builder, formula, interpret, Output } from 'factorc';
import { mapArrays } from './compare.js';

/** A formula's values in float64, to nine decimals, over inputs that are plain lists. */
export async function valuesOf(text, inputs, { stocks = 1, dialect } = {}) {
  const module = await interpret(new Builder().add(Output(formula(text, { dialect }), 'f')).build(), {
    dtype: 'float64',
  });
  const arrays = mapArrays(inputs, (values) => Float64Array.from(values));
  return rounded(module.run(arrays, { stocks, rows: Object.values(inputs)[0].length / stocks }).f);
}

export const rounded = (values) => Array.from(values, (value) => Number(value.toFixed(9)) + 0);
