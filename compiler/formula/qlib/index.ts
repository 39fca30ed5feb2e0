// Qlib's expressions, with Python's precedence.
import { Demean, Neutralize, Rank, Scale, ZScore } from '../../ops/index.js';
import { commonInfixes, type Dialect, withParameters } from '../dialect.js';
import { ELEMENTWISE, unary } from './elementwise.js';
import { WINDOWS } from './windows.js';

const { Add, Sub, Mul, Div, Power, Lt, Le, Gt, Ge, Eq, Ne, And, Or, Not } = ELEMENTWISE;

const REPORTS = 'point-in-time data is not supported; join the values to the data as a column';

export const qlib: Dialect = {
  name: 'qlib',
  normalize: (name) => name,
  functions: new Map(
    Object.entries({
      ...ELEMENTWISE,
      ...WINDOWS,
      Feature: withParameters('name', (call) => call.field(call.text(0).toLowerCase())),
      CSRank: unary(Rank),
      CSScale: unary(Scale),
      CSDemean: unary(Demean),
      CSZScore: unary(ZScore),
      CSNeutralize: withParameters('feature group', (call) => Neutralize(call.series(0), call.series(1))),
    }),
  ),
  infixes: new Map([
    ...commonInfixes(
      {
        add: Add.build,
        sub: Sub.build,
        mul: Mul.build,
        div: Div.build,
        pow: Power.build,
        lt: Lt.build,
        le: Le.build,
        gt: Gt.build,
        ge: Ge.build,
        eq: Eq.build,
        ne: Ne.build,
      },
      { precedence: 1, associates: 'never' },
    ),
    ['|', { precedence: 2, build: Or.build }],
    ['&', { precedence: 3, build: And.build }],
  ]),
  not: Not.build,
  named: () => undefined,
  refusals: new Map([
    ['^', 'for a power, write "**"'],
    ['&&', 'write "&", with each comparison in brackets'],
    ['||', 'write "|", with each comparison in brackets'],
    ['?', 'write If(condition, a, b)'],
    [':', 'write If(condition, a, b)'],
    ['TResample', 'resample the data first'],
    ['P', REPORTS],
    ['PRef', REPORTS],
    ['PFeature', REPORTS],
  ]),
};
