// The model file. docs/fitting.md gives the format.
import { createHash } from 'node:crypto';
import { FactorcError } from '../../runtime/errors.js';
import { expressionsOf } from '../graph/expr.js';
import { flatten } from '../graph/flatten.js';
import { checkName } from '../graph/limits.js';
import { type Model, NORMALIZATIONS } from './model.js';
import { readNodes, storeNodes } from './stored-nodes.js';

const FORMAT = 'factorc model';
const VERSION = 1;

type Json = Record<string, unknown>;

/** It does not depend on spaces or on the order of keys, which a formatter may change. */
function checksumOf(content: object): string {
  const inOrder = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash('sha256').update(JSON.stringify(content, inOrder)).digest('hex');
}

export function formatModel({ features, weights, ...facts }: Model): string {
  const { nodes, ids } = flatten(features.map(({ value }) => value));
  const factors = features.map(({ value: _value, ...feature }, index) => ({
    ...feature,
    weight: weights[index],
    node: ids[index],
  }));
  const content = { format: FORMAT, version: VERSION, ...facts, factors, graph: storeNodes(nodes) };
  const lineOf = ([key, value]: [string, unknown]): string =>
    key === 'factors' || key === 'graph'
      ? `  "${key}": [\n${(value as unknown[]).map((item) => `    ${JSON.stringify(item)}`).join(',\n')}\n  ]`
      : `  "${key}": ${JSON.stringify(value)}`;
  const entries = Object.entries({ ...content, checksum: checksumOf(content) }).filter(
    ([, value]) => value !== undefined,
  );
  return `{\n${entries.map(lineOf).join(',\n')}\n}\n`;
}

function modelOf({ checksum, ...content }: Json): Model {
  if (checksum !== checksumOf(content)) throw new Error('its checksum is wrong');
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

export function parseModel(path: string, text: string): Model {
  const refuse = (problem: string): FactorcError => new FactorcError('INVALID_MODEL', `${path} ${problem}`);
  try {
    const json: Json | null = JSON.parse(text);
    if (json?.format !== FORMAT) throw refuse('is not a model file. Make one with "factorc fit --save".');
    if (typeof json.version === 'number' && json.version > VERSION)
      throw refuse(
        `is a model of format version ${json.version}, and this factorc reads up to ${VERSION}. Upgrade factorc.`,
      );
    return modelOf(json);
  } catch (error) {
    if (error instanceof FactorcError && error.code === 'INVALID_MODEL') throw error;
    throw refuse(`is a damaged model file (${(error as Error).message.slice(0, 200)}). Restore it, or fit again.`);
  }
}
