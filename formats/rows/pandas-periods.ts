// pandas stores a Period as a count since 1970, and its unit apart from the column's type.

import { DAY } from '../time.js';

/** Spells the counts of a frequency such as `Q-DEC` or `M`. Undefined for one that is no calendar unit. */
export function periodSpeller(frequency: string | undefined): ((count: number) => string) | undefined {
  const iso = (time: number): string => (Math.abs(time) < 2e14 ? new Date(time).toISOString() : '');
  const spellers: Partial<Record<string, (count: number) => string>> = {
    Y: (years) => String(1970 + years),
    Q: (quarters) => `${1970 + Math.floor(quarters / 4)}Q${(quarters & 3) + 1}`,
    M: (months) => iso(Date.UTC(1970, months)).slice(0, 7),
    D: (days) => iso(days * DAY).slice(0, 10),
  };
  return spellers[/^([AYQMD])E?(-|$)/.exec(frequency ?? '')?.[1].replace('A', 'Y') ?? ''];
}

/** The last day of each count of calendar years, quarters, months or days. */
export function periodEnder(frequency: string): ((count: number) => number) | undefined {
  const unit = /^(?:([AYQ])E?(?:-DEC)?|(M)E?|(D))$/.exec(frequency)?.slice(1).find(Boolean);
  if (unit === undefined) return undefined;
  const months = unit === 'M' ? 1 : unit === 'Q' ? 3 : 12;
  return (count) => (unit === 'D' ? count * DAY : Date.UTC(1970, (count + 1) * months, 0));
}

/** The frequency of an Arrow field that holds periods. */
export function frequencyOf(metadata: ReadonlyMap<string, string> | undefined): string | undefined {
  if (metadata?.get('ARROW:extension:name') !== 'pandas.period') return undefined;
  return /"freq": *"([^"]*)"/.exec(metadata.get('ARROW:extension:metadata') ?? '')?.[1];
}
