import type { Header } from '../header.js';
import type { LongTable } from '../long-table.js';
import { unguardText } from './escape.js';
import type { CsvFile, Records } from './records.js';

/** Adds records to the table. `fileSymbol` stands in where the header has no symbol column. */
export function addRecords(table: LongTable, header: Header, { rows, lines }: Records, fileSymbol = ''): void {
  const { columns } = table;
  const positions = columns.map(({ name }) => header.values.get(name) as number);
  for (let index = 0; index < rows.length; index++) {
    const cells = rows[index];
    const symbol = header.symbol === undefined ? fileSymbol : unguardText(cells[header.symbol]);
    const row = table.addRow(lines[index], cells[header.time], symbol);
    for (let column = 0; column < columns.length; column++) {
      table.setValue(row, columns[column], cells[positions[column]]);
    }
  }
}

/** Whether a cut inside the file's last cell would have changed what was read. */
export function mayBeCutShort(file: CsvFile, header: Header, width: number): boolean {
  return !file.endsWithLineBreak && [header.time, header.symbol, ...header.values.values()].includes(width - 1);
}
