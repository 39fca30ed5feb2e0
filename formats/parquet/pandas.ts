import type { FileMetaData } from 'hyparquet';
import { formatOffset } from '../text/zones.js';
import { MINUTE } from '../time.js';

interface PandasColumn {
  readonly name?: string;
  readonly field_name?: string;
  readonly numpy_type?: string;
  readonly metadata?: { readonly timezone?: string };
}

function columnsIn(text: string): PandasColumn[] {
  try {
    return [...JSON.parse(text).columns].filter(Boolean);
  } catch {
    // The values can be read without this note.
    return [];
  }
}

/** Python's libraries each spell a zone their own way. */
function plainZone(name: string): string {
  const minutes = /FixedOffset\((-?\d+)\)/.exec(name)?.[1];
  return minutes
    ? formatOffset(Number(minutes) * MINUTE)
    : name.replace(/^.*zoneinfo\/|^dateutil\/|'\)$/g, '').replace(/^tzutc\(\)$/, 'UTC');
}

/** fastparquet keeps zones and periods only in pandas' own note. */
export function readPandasTypes({
  key_value_metadata: extras,
}: FileMetaData): Map<string | undefined, { zone?: string; frequency?: string }> {
  const text = extras?.find(({ key }) => key === 'pandas')?.value ?? '';
  if (!/"timezone"|"period\[/.test(text)) return new Map();
  return new Map(
    columnsIn(text).map(({ name, field_name: field, numpy_type: type, metadata }) => {
      const zone = typeof metadata?.timezone === 'string' ? plainZone(metadata.timezone) : undefined;
      return [field ?? name, { zone, frequency: /^period\[(.+)\]$/.exec(String(type))?.[1] }];
    }),
  );
}
