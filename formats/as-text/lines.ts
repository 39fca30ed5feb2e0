// Workbooks, JSON Lines and some tables with types are spelt as CSV, so that one reader finds their headers and cells.

import type { ByteSource } from '../packed/bytes.js';
import type { DecimalMark } from '../text/numbers.js';

/** CSV in UTF-8, with commas, that stands for a file of another format. */
export interface SpeltTable extends ByteSource {
  readonly format: string;
  /** The number that its first line has in messages: 0 where the file has no line for the header. */
  readonly firstLine: number;
}

export type Value = string | number | boolean | null | undefined;

/** Numbers take the user's decimal mark, which is meant for the cells that are text. A row stays on one line. */
export function lineOf(values: readonly Value[], decimal: DecimalMark = '.'): string {
  const spell = (value: Value): string => {
    if (typeof value === 'number' && Number.isNaN(value)) return '';
    const text = typeof value === 'number' ? String(value).replace('.', decimal) : String(value ?? '');
    return /[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""').replace(/[\r\n]+/g, ' ')}"` : text;
  };
  return `${values.map(spell).join()}\n`;
}
