// The model file. docs/fitting.md gives the format.
import { expressionsOf } from '../graph/expr.js';
import { flatten } from '../graph/flatten.js';
import { checkName } from '../graph/limits.js';
import { type Model, NORMALIZATIONS } from './model.js';
import { type FileKind, readSealed, sealed } from './sealed.js';
import { readNodes, storeNodes } from './stored-nodes.js';

const KIND: FileKind = {
  format: 'factorc model',
  version: 2,
  code: 'INVALID_MODEL',
  name: 'model',
  maker: '"factorc fit --save"',
  cure: 'Restore it, or fit again.',
};

type Json = Record<string, unknown>;

export function formatModel({ features, weights, ...facts }: Model): string {
  const { nodes, ids } = flatten(features.map(({ value }) => value));
  const factors = features.map(({ value: _value, ...feature }, index) => ({
    ...feature,
    weight: weights[index],
    node: ids[index],
  }));
  const content = sealed(KIND.format, KIND.version, { ...facts, factors, graph: storeNodes(nodes) });
  const lineOf = ([key, value]: [string, unknown]): string =>
    key === 'factors' || key === 'graph'
      ? `  "${key}": [\n${(value as unknown[]).map((item) => `    ${JSON.stringify(item)}`).join(',\n')}\n  ]`
      : `  "${key}": ${JSON.stringify(value)}`;
  const entries = Object.entries(content).filter(([, value]) => value !== undefined);
  return `{\n${entries.map(lineOf).join(',\n')}\n}\n`;
}

function modelOf(content: Json): Model {
  const values = expressionsOf(readNodes(content.graph));
  const factors = content.factors as Json[];
  const normalize = NORMALIZATIONS.find((each) => each === content.normalize);
  const isSound = ({ node, weight, center = 0, scale = 1 }: Json): boolean =>
    Number.isInteger(node) && values[node as number] !== undefined && [weight, center, scale].every(Number.isFinite);
  if (!normalize || !Array.isArray(factors) || !factors.every(isSound)) throw new Error('its factors are not sound');
  const [model, label, trainStart, trainEnd, testStart] = ['model', 'label', 'trainStart', 'trainEnd', 'testStart'].map(
    (key) => String(content[key]),
  );
  return {
    ...{ model, label, trainStart, trainEnd, testStart, normalize },
    options: Object.fromEntries(Object.entries(content.options ?? {}).map(([name, value]) => [name, String(value)])),
    market: content.market as Model['market'],
    defined: ((content.defined ?? []) as unknown[]).map(String),
    indices: ((content.indices ?? []) as unknown[]).map(String),
    anchor: content.anchor === undefined ? undefined : checkName('The anchor', content.anchor),
    features: factors.map(({ name, node, center, scale }) => ({
      name: String(name),
      value: values[node as number],
      center: center as number | undefined,
      scale: scale as number | undefined,
    })),
    weights: factors.map(({ weight }) => weight as number),
  };
}

export const parseModel = (path: string, text: string): Model => readSealed(path, text, KIND, modelOf);
