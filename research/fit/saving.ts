import { resolve } from 'node:path';
import { formatModel } from '../../compiler/model/file.js';
import type { Features, Model } from '../../compiler/model/model.js';
import { withPaths } from '../../market/spec-file.js';
import { FactorcError } from '../../runtime/errors.js';
import { attempt } from '../factors.js';
import type { Plan } from '../plan.js';
import type { Venue } from '../venue.js';
import type { FitRoll } from './result.js';

/** A universe or a mask may be a path or an expression, so only its presence is kept. */
function optionsOf({ parameters }: Plan): Record<string, string> {
  const given = (names: string): string[] => names.split(' ').filter((name) => parameters[name] !== undefined);
  return Object.fromEntries([
    ...given('adjust resample session').map((name) => [name, String(parameters[name])]),
    ...given('universe mask').map((name) => [name, '']),
    ...(parameters.dtype === 'float64' ? [['dtype', 'float64']] : []),
  ]);
}

/** What a model file says of how its data was read. */
export function circumstancesOf(
  plan: Plan,
  { market, listed }: Venue,
): Pick<Model, 'options' | 'market' | 'defined' | 'indices'> {
  const stocks = new Set(market.symbols);
  return {
    options: optionsOf(plan),
    market: withPaths(market.spec, (path) => resolve(path)),
    defined: [...plan.venue.definitions.keys()],
    indices: listed.symbols.filter((symbol) => !stocks.has(symbol)),
  };
}

/** The text of a fit's model file, or why it has none. */
export function modelFileOf(
  plan: Plan,
  venue: Venue,
  model: string,
  features: Features,
  { weights, trainStart, trainEnd, testStart }: FitRoll,
): string | FactorcError {
  if (weights.every((weight) => weight === 0))
    return new FactorcError(
      'INVALID_DATA',
      'Every weight of the last fit is 0, so there is no model to save. Lower --alpha.',
    );
  const circumstances = circumstancesOf(plan, venue);
  const label = plan.labels[0].text;
  return attempt(() =>
    formatModel({ model, label, trainStart, trainEnd, testStart, ...circumstances, ...features, weights }),
  );
}
