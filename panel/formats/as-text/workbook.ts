import readWorkbook from 'read-excel-file/node';
import { asDamage, count, listSome, quote } from '../../errors.js';
import { DAY } from '../../time.js';
import { DataFile } from '../data-file.js';
import { tooLarge } from '../packed/bytes.js';
import type { Member } from '../packed/zip.js';
import type { TableOptions } from '../rows/table.js';
import { lineOf, type SpeltTable, type Value } from './lines.js';

const MAX_MIB = 512;
const MAX_CELLS = 50_000_000;
const CURE = 'save it as CSV or Parquet';

/** The reader holds every sheet as a full rectangle, however few of its cells are filled. */
async function checkSize(path: string, members: readonly Member[]): Promise<void> {
  if (members.reduce((sum, { size }) => sum + size, 0) > MAX_MIB * 2 ** 20)
    throw tooLarge(path, `the workbook unpacks to over ${MAX_MIB} MiB; ${CURE}`);
  let cells = 0;
  for (const member of members) {
    let [rows, columns, text] = [0, 0, ''];
    for await (const [bytes] of member.pieces(2 ** 20)) {
      text = text.slice(-32) + Buffer.from(bytes).toString('latin1');
      for (const [, letters, row] of text.matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
        rows = Math.max(rows, Number(row));
        columns = Math.max(
          columns,
          [...letters].reduce((place, letter) => place * 26 + letter.charCodeAt(0) - 64, 0),
          1,
        );
      }
    }
    cells += rows * columns;
  }
  if (cells > MAX_CELLS) throw tooLarge(path, `the workbook's sheets span over ${count(MAX_CELLS)} cells; ${CURE}`);
}

function spellDate(date: Date): string {
  // A fraction of a day is not exact to the millisecond.
  const second = Math.round(date.getTime() / 1000) * 1000;
  const time = Math.abs(second - date.getTime()) <= 1 ? second : date.getTime();
  if (Number.isNaN(time)) return '';
  const text = new Date(time).toISOString().replace(/(\.000)?Z$/, '');
  // A time of day alone lies on the day before the first.
  return time < Date.UTC(1900, 0, 1) ? text.slice(11) : time % DAY === 0 ? text.slice(0, 10) : text;
}

/** The first sheet that holds a table. */
export async function spellWorkbook(
  file: DataFile,
  members: readonly Member[],
  { decimal, notices }: TableOptions,
): Promise<SpeltTable> {
  await checkSize(file.path, members);
  const sheets = await readWorkbook(file.read(0, file.size)).catch((error) => {
    throw asDamage(error, file.path, 'Excel');
  });
  const filled = sheets.filter(({ data }) => data.length > 0);
  const sheet = filled.find(({ data }) => data.length > 1 && data[0].length > 1) ?? filled.at(0);
  const others = filled.filter((each) => each !== sheet).map((each) => quote(each.sheet));
  if (sheet && others.length > 0)
    notices.add(
      `read the sheet ${quote(sheet.sheet)} and not ${listSome(others)}; to read another, move it first`,
      file.path,
    );
  const lines = (sheet?.data ?? []).map((cells) =>
    Buffer.from(
      lineOf(
        cells.map((cell) => (cell instanceof Date ? spellDate(cell) : (cell as Value))),
        decimal,
      ),
    ),
  );
  const text = DataFile.of(file.path, Buffer.concat(lines));
  return { path: file.path, format: 'an Excel workbook', firstLine: 1, pieces: (size) => text.pieces(size) };
}
