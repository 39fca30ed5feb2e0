// What a column holds, as far as its name tells. Names here are squeezed.

import type { Field, Source } from '../formats/dataset.js';
import { findField } from '../formats/rows/header.js';
import { meaningOf, plainNameOf, spellingsOf, squeeze, words } from '../formats/rows/names.js';

export const AGGREGATES = ['sum', 'first', 'last', 'min', 'max', 'mean'] as const;
export type Aggregate = (typeof AGGREGATES)[number];
/** `vwap` is a mean that is weighed by volume, and `splits` a product in which 0 means none. */
export type Rule = Aggregate | 'vwap' | 'splits';

interface Meaning {
  /** Besides the usual field of the role's own name. */
  readonly names?: string;
  readonly pattern?: RegExp;
  /** How it goes into a longer bar. */
  readonly rule: Rule;
  /** The power of the adjustment's scale that it is multiplied by. */
  readonly power?: 1 | -1;
}

const ROLES = {
  open: { rule: 'first', power: 1 },
  high: { rule: 'max', power: 1 },
  low: { rule: 'min', power: 1 },
  close: { rule: 'last', power: 1 },
  vwap: { rule: 'vwap', power: 1 },
  volume: { names: 'volume tottrdqty ttltrdqnty', rule: 'sum', power: -1 },
  amount: { rule: 'sum' },
  previousClose: {
    names:
      'preclose prevclose previousclose precloseprice prevcloseprice prevclosingprice priorclose yesterdayclose ' +
      'sdqpreclose 昨收 昨收价 昨收盘 昨收盘价 前收 前收盘 前收盘价 前日終値',
    rule: 'first',
    power: 1,
  },
  upLimit: { names: 'uplimit highlimit limitup upperlimit sdqlimit 涨停价 涨停价格 漲停價', rule: 'last', power: 1 },
  downLimit: {
    names: 'downlimit lowlimit limitdown lowerlimit sdqstopping 跌停价 跌停价格 跌停價',
    rule: 'last',
    power: 1,
  },
  /** Under special treatment, which narrows an A-share's limits. */
  st: { names: 'isst st stflag ststatus 是否st', rule: 'last' },
  /** Prices times this are adjusted. */
  adjustmentFactor: {
    names:
      'adjfactor adjustfactor adjustedfactor adjustmentfactor accumadjfactor cumadjfactor cumfactor excumfactor ' +
      'hfqfactor qfqfactor backadjustfactor foreadjustfactor sdqadjfactor pricefactor 复权因子 后复权因子 前复权因子 累计复权因子',
    rule: 'last',
  },
  /** Prices over this are adjusted. */
  adjustmentDivisor: { names: 'cfacpr ajexdi', rule: 'last' },
  /** In Qlib's data, what the prices were multiplied by. */
  factor: { names: 'factor', rule: 'last' },
  split: { names: 'stocksplits splits split splitfactor splitratio splitcoefficient', rule: 'splits' },
  flow: {
    names:
      'turn turnover turnoverrate turnoverratef turnoverratio trades count transactions tickvol ticks deals dividend ' +
      'dividends div divcash cashdiv divamt exdividend cashdividend capitalgains tottrdval turnoverlacs ' +
      'quoteqty 换手率 换手 成交笔数 分红 派息 现金分红',
    pattern:
      /^(?!avg|average|mean|cum|acc|rel|max|min|log|pre)(.+(volume|amount|turnover)|(num|number|no|n|total)(of)?(trades|transactions)|(trade|tick|transaction)s?(count|num)|(buy|sell).*vol)$/,
    rule: 'sum',
  },
  level: {
    names:
      'cap sector industry subindustry circmv floatmv shares totalshare floatshare shrout openinterest oi 持仓量 settle ' +
      'bid ask tradestatus adjustflag pe pettm pb pbmrq ps psttm score universe',
    rule: 'last',
  },
} as const satisfies Record<string, Meaning>;

export type RoleName = keyof typeof ROLES;

export interface Role extends Pick<Meaning, 'rule' | 'power'> {
  readonly name: RoleName;
  /** The vendor has adjusted it, as with "Adj Close". */
  readonly isAdjusted: boolean;
}

const MEANINGS = Object.entries<Meaning>(ROLES) as [RoleName, Meaning][];
const BY_NAME = new Map(
  MEANINGS.flatMap(([role, { names }]) => words(names ?? role).map((name) => [name, role] as const)),
);

function roleNamed(name: string): RoleName | undefined {
  const spellings = [meaningOf(name)?.field ?? '', ...spellingsOf(name)];
  return (
    spellings.map((spelling) => BY_NAME.get(spelling)).find(Boolean) ??
    MEANINGS.find(([, { pattern }]) => pattern?.test(squeeze(name)) && plainNameOf(name) === undefined)?.[0]
  );
}

/** The name that the user gave outweighs the file's. */
export function roleOfField({ name, spelled }: Pick<Field, 'name' | 'spelled'>): Role | undefined {
  const role = [name, spelled].flatMap((each) => roleNamed(each) ?? roleNamed(plainNameOf(each) ?? '') ?? []).at(0);
  if (!role) return undefined;
  const { rule, power }: Meaning = ROLES[role];
  const isAdjusted = [name, spelled].some((each) => !roleNamed(each) && plainNameOf(each) !== undefined);
  return { name: role, rule, power, isAdjusted };
}

/** For an input that is known by its name alone. */
export const roleOfName = (name: string): Role | undefined => roleOfField({ name, spelled: name });

/** The same whatever it is asked for by: `vol` and "Adj Volume" are volumes. */
export function roleOf({ fields, name }: Pick<Source, 'fields' | 'name'>, column: string): Role | undefined {
  const field = findField(fields, column, name);
  return field?.isHeld
    ? { name: 'level', rule: 'last', isAdjusted: false }
    : field
      ? roleOfField(field)
      : roleOfName(column);
}

const TOTAL_RETURN = ' (total return)';
/** What a bar's prices are multiplied by to be adjusted. Like the names below, no formula can spell it. */
export const SCALE = '(scale)';

/** The name of a field's adjusted twin, which labels and trading read while factors see the file's values. */
export const twinOf = (column: string): string => column + TOTAL_RETURN;
export const isTwin = (column: string): boolean => column.endsWith(TOTAL_RETURN);
export const withoutTwin = (column: string): string =>
  isTwin(column) ? column.slice(0, -TOTAL_RETURN.length) : column;

/** Whether a formula over these inputs adjusts prices by itself. */
export function adjustsItself(inputs: readonly string[]): boolean {
  return inputs.some((name) => {
    const role = roleOfName(name);
    return role?.isAdjusted || /^(adjustment|factor)/.test(role?.name ?? '');
  });
}
