const MINUTE = 60_000;

/** Hours ahead of UTC. Those with several meanings, such as CST and IST, are left out. */
const ABBREVIATIONS: Readonly<Record<string, number>> = {
  Z: 0,
  UTC: 0,
  GMT: 0,
  EST: -5,
  EDT: -4,
  CDT: -5,
  PST: -8,
  PDT: -7,
  CET: 1,
  CEST: 2,
  HKT: 8,
  SGT: 8,
  JST: 9,
  KST: 9,
};

const formats = new Map<string, Intl.DateTimeFormat>();

function fixedOffset(zone: string): number | undefined {
  const name = zone.toUpperCase();
  if (Object.hasOwn(ABBREVIATIONS, name)) return ABBREVIATIONS[name] * 60 * MINUTE;
  const [, sign, hours, minutes = '0', seconds = '0'] =
    /^(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?(?::(\d\d))?$/.exec(name) ?? [];
  if (!sign || Number(hours) > 23 || Number(minutes) > 59) return undefined;
  return (sign === '-' ? -1 : 1) * ((Number(hours) * 60 + Number(minutes)) * MINUTE + Number(seconds) * 1000);
}

/** How many milliseconds a zone's clocks are ahead of UTC at an instant; undefined for an unknown zone. */
export function offsetAt(zone: string, instant: number): number | undefined {
  const timeZone = zone === 'ET' ? 'America/New_York' : zone;
  // Intl also takes abbreviations such as CST and IST, each in one of its meanings.
  if (!/^[a-z]/i.test(timeZone) || /^(z|utc.*|gmt.*|[a-z]{2,3}t)$/i.test(timeZone)) return fixedOffset(timeZone);
  try {
    const format = formats.get(timeZone) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    formats.set(timeZone, format);
    return fixedOffset(format.format(instant).split(' ').at(-1) as string);
  } catch {
    return undefined;
  }
}

/** The same for the moment at which the zone's clocks show `wall`. */
export function offsetAtWallClock(zone: string, wall: number): number | undefined {
  const guess = offsetAt(zone, wall);
  return guess === undefined ? undefined : offsetAt(zone, wall - guess);
}
