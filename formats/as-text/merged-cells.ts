// The workbook's reader leaves all but the first of merged cells empty, and does not say which they are.

import { gather } from '../packed/bytes.js';
import type { Member } from '../packed/zip.js';

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Counted from 1, as A is. */
export const columnNumber = (letters: string): number =>
  [...letters].reduce((place, letter) => place * 26 + letter.charCodeAt(0) - 64, 0);

async function textOf(members: readonly Member[], path: string): Promise<Buffer> {
  const member = members.find(({ name }) => name === path);
  return (member && (await gather(member, member.size))) ?? Buffer.alloc(0);
}

/** An attribute of the first tag whose `key` is `value`. */
function lookUp(xml: Buffer, key: string, value: string | undefined, wanted: string): string | undefined {
  const attribute = (tag: string, name: string): string | undefined =>
    new RegExp(`[\\s:]${name}="([^"]*)"`).exec(tag)?.[1].replace(/&(\w+);/g, (all, entity) => ENTITIES[entity] ?? all);
  const tag = String(xml)
    .split('<')
    .find((each) => attribute(each, key) === value && attribute(each, wanted) !== undefined);
  return tag && attribute(tag, wanted);
}

/** Repeats a cell down the rows that it is merged over, which is how pandas writes an index of two levels. */
export async function fillMergedRows(members: readonly Member[], sheet: string, rows: unknown[][]): Promise<void> {
  const id = lookUp(await textOf(members, 'xl/workbook.xml'), 'name', sheet, 'id');
  const target = lookUp(await textOf(members, 'xl/_rels/workbook.xml.rels'), 'Id', id, 'Target') ?? '';
  const xml = await textOf(members, target.startsWith('/') ? target.slice(1) : `xl/${target}`);
  const start = xml.indexOf('mergeCells');
  if (start < 0) return;
  // Ranges never overlap in a sound file, so this bounds the work for any other.
  let room = rows.length * (rows[0]?.length ?? 0);
  const ranges = xml.toString('latin1', start).matchAll(/mergeCell ref="([A-Z]+)(\d+):\1(\d+)"/g);
  for (const [, letters, first, last] of ranges) {
    const [column, top] = [columnNumber(letters) - 1, Number(first) - 1];
    if (rows[top]?.[column] === undefined) continue;
    for (let row = top + 1; row < Math.min(Number(last), rows.length) && room-- > 0; row++)
      rows[row][column] ??= rows[top][column];
  }
}
