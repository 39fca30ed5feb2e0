// Qlib's two feature sets, under its column names and in its order.

import { formula } from '../formula/index.js';
import { withSource } from '../formula/write.js';
import type { Output } from '../graph/builder.js';
import { type SetOptions, selectFactors } from './select.js';

export const QLIB_INPUTS = ['open', 'high', 'low', 'close', 'volume', 'vwap'] as const;
export type QlibSetOptions = SetOptions<(typeof QLIB_INPUTS)[number]>;

const BODIES = {
  KMID: '$close - $open',
  KUP: '$high - Greater($open, $close)',
  KLOW: 'Less($open, $close) - $low',
  KSFT: '2 * $close - $high - $low',
};

function candle(name: keyof typeof BODIES): [string, string][] {
  return [
    [name, `(${BODIES[name]}) / $open`],
    [`${name}2`, `(${BODIES[name]}) / ($high - $low + 1e-12)`],
  ];
}

/** The shares of a field's moves that are up and down, and their difference. */
function moveShares(prefix: string, field: string, days: number): Record<string, string> {
  const up = `Sum(Greater(${field} - Ref(${field}, 1), 0), ${days})`;
  const down = `Sum(Greater(Ref(${field}, 1) - ${field}, 0), ${days})`;
  const total = `(Sum(Abs(${field} - Ref(${field}, 1)), ${days}) + 1e-12)`;
  return {
    [`${prefix}P`]: `${up} / ${total}`,
    [`${prefix}N`]: `${down} / ${total}`,
    [`${prefix}D`]: `(${up} - ${down}) / ${total}`,
  };
}

function rollingFamilies(d: number): Record<string, string> {
  const [rises, falls] = ['>', '<'].map((comparison) => `Mean($close ${comparison} Ref($close, 1), ${d})`);
  const impact = 'Abs($close / Ref($close, 1) - 1) * $volume';
  return {
    ROC: `Ref($close, ${d}) / $close`,
    MA: `Mean($close, ${d}) / $close`,
    STD: `Std($close, ${d}) / $close`,
    BETA: `Slope($close, ${d}) / $close`,
    RSQR: `Rsquare($close, ${d})`,
    RESI: `Resi($close, ${d}) / $close`,
    MAX: `Max($high, ${d}) / $close`,
    MIN: `Min($low, ${d}) / $close`,
    QTLU: `Quantile($close, ${d}, 0.8) / $close`,
    QTLD: `Quantile($close, ${d}, 0.2) / $close`,
    RANK: `Rank($close, ${d})`,
    RSV: `($close - Min($low, ${d})) / (Max($high, ${d}) - Min($low, ${d}) + 1e-12)`,
    IMAX: `IdxMax($high, ${d}) / ${d}`,
    IMIN: `IdxMin($low, ${d}) / ${d}`,
    IMXD: `(IdxMax($high, ${d}) - IdxMin($low, ${d})) / ${d}`,
    CORR: `Corr($close, Log($volume + 1), ${d})`,
    CORD: `Corr($close / Ref($close, 1), Log($volume / Ref($volume, 1) + 1), ${d})`,
    CNTP: rises,
    CNTN: falls,
    CNTD: `${rises} - ${falls}`,
    ...moveShares('SUM', '$close', d),
    VMA: `Mean($volume, ${d}) / ($volume + 1e-12)`,
    VSTD: `Std($volume, ${d}) / ($volume + 1e-12)`,
    WVMA: `Std(${impact}, ${d}) / (Mean(${impact}, ${d}) + 1e-12)`,
    ...moveShares('VSUM', '$volume', d),
  };
}

export function alpha158Formulas(): [name: string, text: string][] {
  const byDays = [5, 10, 20, 30, 60].map((days) => [days, rollingFamilies(days)] as const);
  const [body, relativeBody] = candle('KMID');
  return [
    body,
    ['KLEN', '($high - $low) / $open'],
    relativeBody,
    ...(['KUP', 'KLOW', 'KSFT'] as const).flatMap(candle),
    ...['open', 'high', 'low', 'vwap'].map((field): [string, string] => [
      `${field.toUpperCase()}0`,
      `$${field} / $close`,
    ]),
    ...Object.keys(byDays[0][1]).flatMap((family) =>
      byDays.map(([days, texts]): [string, string] => [family + days, texts[family]]),
    ),
  ];
}

function alpha360Formulas(): [name: string, text: string][] {
  return ['close', 'open', 'high', 'low', 'vwap', 'volume'].flatMap((field) =>
    Array.from({ length: 60 }, (_, index): [string, string] => {
      const lag = 59 - index;
      const past = lag === 0 ? `$${field}` : `Ref($${field}, ${lag})`;
      return [field.toUpperCase() + lag, `${past} / ${field === 'volume' ? '($volume + 1e-12)' : '$close'}`];
    }),
  );
}

function fromFormulas(set: string, formulas: [string, string][], options: QlibSetOptions): Output[] {
  return selectFactors(set, new Map(formulas), QLIB_INPUTS, options, (text, inputs) =>
    withSource(formula(text, { inputs }), text),
  );
}

/** Qlib's Alpha158 features, unnormalized. They read `open`, `high`, `low`, `close`, `volume` and `vwap`. */
export function alpha158(options: QlibSetOptions = {}): Output[] {
  return fromFormulas('alpha158', alpha158Formulas(), options);
}

/** Qlib's Alpha360 features, unnormalized: the last 60 rows of each input, over the latest close or volume. */
export function alpha360(options: QlibSetOptions = {}): Output[] {
  return fromFormulas('alpha360', alpha360Formulas(), options);
}
