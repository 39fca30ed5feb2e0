import { withSource } from '../compiler/formula/write.js';
import { Output } from '../compiler/graph/builder.js';
import { parseModel } from '../compiler/model/file.js';
import { type Model, scoreOf } from '../compiler/model/model.js';
import { readTextFile } from '../formats/text-file.js';
import { checkPath } from '../runtime/arguments.js';

export const readModelFile = (path: string): Model => parseModel(path, readTextFile(path));

export function describeModel({ model, features, trainStart, trainEnd }: Omit<Model, 'weights'>): string {
  return `${model} of ${features.length} factors, fitted from ${trainStart} to ${trainEnd}`;
}

/**
 * The output `score` of a model that `fit` has saved.
 *
 * @example
 * const module = await compile(new Builder().add(readModel('model.json')).build(), { layout: 'STREAM' });
 */
export function readModel(path: string | URL): Output {
  const model = readModelFile(checkPath('The path', path));
  return Output(withSource(scoreOf(model), describeModel(model)), 'score');
}
