import type { Field } from '../../dataset.js';
import { invalidData, quote } from '../../errors.js';
import type { SpeltTable } from '../as-text/lines.js';
import type { ByteSource } from '../packed/bytes.js';
import { type Cells, repeatCell } from '../rows/decoder.js';
import { findField, type Header, matchHeader } from '../rows/header.js';
import { meaningOf } from '../rows/names.js';
import { spellAsFile, timeOf } from '../rows/origin.js';
import type { Origin, Rows, Scan, Table, TableOptions } from '../rows/table.js';
import { WideTable } from '../rows/wide.js';
import { dateFormatReader } from '../text/date-format.js';
import { TextReader } from '../text/decode.js';
import { NumberStyle } from '../text/numbers.js';
import { Body } from './body.js';
import { unguardSymbol } from './escape.js';
import { findLayout, HEAD_RECORDS, type Layout, SEPARATORS } from './layout.js';
import { MAX_RECORD_LENGTH, RecordCursor, type Records } from './records.js';

const PIECE_BYTES = 1 << 18;
const HEAD_PIECE_BYTES = 1 << 14;

async function readHead(file: ByteSource, encoding?: string): Promise<{ head: string; reader: TextReader }> {
  const reader = new TextReader(encoding);
  let [head, lines] = ['', 0];
  for await (const [bytes] of file.pieces(HEAD_PIECE_BYTES)) {
    const text = reader.read(bytes);
    head += text;
    lines += text.match(/[^\s,;]\s*\n/g)?.length ?? 0;
    if (lines > 2 * HEAD_RECORDS || head.length > 2 * MAX_RECORD_LENGTH) return { head, reader };
  }
  return { head: `${head}${reader.end()}\n`, reader };
}

/** Whether a file without a time column seems to hold prices all the same. */
export async function looksLikeBars(file: ByteSource): Promise<boolean> {
  const { head } = await readHead(file);
  const names = head.split('\n', 1)[0].split(/[,;|\t]/);
  const datedRow =
    /^\W*(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|[12]\d{3}[01]\d[0-3]\d|1\d{9}(?:\d{3}){0,3})\b[^\n]*[,;|\t]\W*\d/m;
  return names.some((name) => /^(open|high|low|close)$/.test(meaningOf(name)?.field ?? '')) || datedRow.test(head);
}

class CsvTable implements Table {
  readonly name: string;
  readonly fields: Table['fields'];
  readonly hasRows: boolean;
  readonly facts: string[];
  readonly wideSymbols: readonly string[] | undefined;
  private readonly file: ByteSource;
  private readonly layout: Omit<Layout, 'sample'>;
  private readonly wide: WideTable | undefined;
  /** Where the table is wide, this is of its rows made long. */
  private readonly header: Header;
  private readonly origin: Origin;
  private readonly options: TableOptions;
  private readonly style: NumberStyle;
  /** Clocks that are plain digits lose their leading zeros. */
  private readonly clockDigits: number;
  /** The code page, if it is only a guess. */
  private guessed: string | undefined;

  constructor(
    file: ByteSource | SpeltTable,
    { sample, ...layout }: Layout,
    origin: Origin,
    options: TableOptions,
    isGuess: boolean,
  ) {
    this.guessed = isGuess ? options.encoding : undefined;
    this.name = file.path;
    this.file = file;
    this.layout = layout;
    this.options = options;
    this.wide = WideTable.of(layout.columns, origin, options, layout.symbols);
    this.wideSymbols = this.wide?.isOneField ? this.wide.symbols : undefined;
    this.origin = this.wide ? { name: origin.name } : origin;
    const header = matchHeader(
      this.wide?.columns ?? layout.columns,
      this.origin,
      `${origin.name}:${layout.headerLine}`,
      options,
    );
    this.header = header;
    this.fields = header.fields;
    this.hasRows = sample.some((cells) => cells.length !== 1 || /^[\w.-]+$/.test(cells[0]));
    this.style = new NumberStyle(
      options.decimal ?? (layout.supplied === 'vendor' ? '.' : undefined),
      layout.separator !== ';',
    );
    this.style.learn(this.numberCells(this.wide?.lengthen(sample, []).rows ?? sample));
    const longest = Math.max(...sample.map((cells) => cells[this.placeOf(header.clock) ?? -1]?.length ?? 0));
    this.clockDigits = longest > 6 ? 9 : longest > 4 ? 6 : 4;
    this.facts = [
      'format' in file
        ? file.format
        : `CSV in ${options.encoding ?? 'ASCII or UTF-8'}, separated by ${SEPARATORS[layout.separator]}`,
      ...(layout.supplied ? ['there is no header'] : []),
      ...(layout.titleLines > 0 && !layout.supplied ? [`the header is on line ${layout.headerLine}`] : []),
      ...(this.style.mark === ',' ? ['numbers have a decimal comma'] : []),
      ...(this.wide ? [header.facts[0], 'symbol from a header row'] : header.facts),
    ];
  }

  async *scan(scan: Scan): AsyncGenerator<Rows> {
    const { layout, options, header } = this;
    const readStated = options.dateFormat === undefined ? undefined : dateFormatReader(options.dateFormat);
    const { timeText } = scan.decoder;
    const body = new Body(
      this.name,
      layout.columns,
      this.placeOf(header.time),
      (text) => readStated?.(text) !== undefined,
      (text) => timeText !== undefined && timeText(text) === undefined,
    );
    const reader = new TextReader(options.encoding);
    const cursor = new RecordCursor(this.name, '', layout.line);
    let toSkip = layout.start;
    for await (const [bytes, done] of this.file.pieces(PIECE_BYTES)) {
      const text = reader.read(bytes);
      cursor.append(text.slice(toSkip));
      if (reader.isGuess) this.guessed = reader.encoding;
      toSkip = Math.max(toSkip - text.length, 0);
      yield* this.decode(body.rowsOf(cursor.take(layout.separator)), scan, done);
    }
    cursor.append(reader.end());
    const endsWithLineBreak = !cursor.skipBlankLines();
    const last = body.rowsOf(cursor.takeLast(layout.separator));
    body.finish(endsWithLineBreak, options.notices);
    // Ending in mid-line is the only sign of a cut inside the last cell.
    const used = [
      header.time,
      header.symbol,
      ...scan.names.map((name) => findField(this.fields, name, this.name)?.index),
    ];
    if (last.rows.length > 0 && (this.wide || used.includes(layout.columns.length - 1))) {
      options.notices.add(
        'the last row has no line break; check that it was not cut short',
        `${this.name}:${last.lines[0]}`,
      );
    }
    yield* this.decode(last, scan, 1);
  }

  private *numberCells(rows: readonly (readonly string[])[]): Generator<string> {
    const places = this.fields.filter(({ isNumeric }) => isNumeric).map(({ index }) => index);
    for (const cells of rows) for (const place of places) yield cells[place] ?? '';
  }

  /** Where the time or the clock is in the file. */
  private placeOf(index: number | undefined): number | undefined {
    return this.wide && index !== undefined ? this.wide.shared[index] : index;
  }

  /** Terminals export series side by side, each with dates of its own. Those must not pass for the first one's. */
  private checkTimesAgree({ rows, lines }: Records): void {
    const [{ columns }, time] = [this.layout, this.placeOf(this.header.time)];
    if (time === undefined || columns[time].spelled === '') return;
    for (const [index, { spelled, holds }] of columns.entries()) {
      if (index === time || holds !== 'dates' || spelled.replace(/[._]\d+$/, '') !== columns[time].spelled) continue;
      const row = rows.findIndex((cells) => cells[index] && cells[index] !== cells[time]);
      if (row < 0 || this.options.rename?.time !== undefined) continue;
      const problem = `columns ${time + 1} and ${index + 1} are both ${quote(columns[time].spelled)} and differ, so each series has dates of its own`;
      throw invalidData(`${this.name}:${lines[row]}`, `${problem}; export them on one calendar, or give each a file`);
    }
  }

  private *decode(records: Records, scan: Scan, done: number): Generator<Rows> {
    this.checkTimesAgree(records);
    const { rows, lines } = this.wide?.lengthen(records.rows, records.lines) ?? records;
    this.style.learn(this.numberCells(rows));
    if (rows.length > 0) yield { ...this.decodeRows(rows, locator(this.name, Uint32Array.from(lines)), scan), done };
  }

  private decodeRows(
    rows: readonly string[][],
    locate: Rows['locate'],
    { decoder, names, texts = [] }: Scan,
  ): Omit<Rows, 'done'> {
    const { header, origin } = this;
    const column = (index: number | undefined, constant?: string): Cells =>
      index === undefined ? repeatCell(constant ?? null, rows.length) : { values: rows.map((cells) => cells[index]) };
    const { time, clock } = header;
    const withClock = (cells: readonly string[], text: string): string =>
      `${time === undefined ? origin.time : cells[time]} ${text.includes(':') || text === '' ? text : text.padStart(this.clockDigits, '0')}`;
    const times =
      clock === undefined
        ? column(time, timeOf(origin))
        : { values: rows.map((cells) => withClock(cells, cells[clock])) };
    const fieldOf = (name: string): Field => findField(header.fields, name, this.name) as Field;
    const named = (name: string): Cells => header.mend(fieldOf(name), column(fieldOf(name).index));
    const values = names.map(
      (name) => [name, decoder.values(name, named(name), locate, this.style, fieldOf(name).spelled)] as const,
    );
    return {
      timeIds: decoder.timeIds(times, locate),
      symbolIds: decoder.symbolIds(column(header.symbol, origin.symbol), locate, (text) => {
        if (this.guessed && header.symbol !== undefined && /[^ -~]/.test(text))
          this.options.notices.add(
            `the symbols are read as ${this.guessed}; if they look wrong, give --encoding`,
            this.name,
          );
        return spellAsFile(origin, unguardSymbol(text));
      }),
      values: new Map(values),
      texts: new Map(texts.map((name) => [name, decoder.textIds(named(name), locate)])),
      locate,
    };
  }
}

/** On its own, so that it keeps the line numbers alive and not the cells. */
function locator(path: string, lines: Uint32Array): Rows['locate'] {
  return (row) => `${path}:${lines[row]}`;
}

export async function openCsv(
  file: ByteSource | SpeltTable,
  origin: Origin,
  options: TableOptions,
): Promise<Table | undefined> {
  const { head, reader } = await readHead(file, 'format' in file ? 'utf-8' : options.encoding);
  const layout = findLayout(file.path, head, 'format' in file ? file.firstLine : 1, options);
  if (layout) return new CsvTable(file, layout, origin, { ...options, encoding: reader.encoding }, reader.isGuess);
  if (/^[\s,;|"]*$/.test(head)) return undefined;
  throw invalidData(`${file.path}:1`, 'a quote is never closed, or text follows one; correct the header');
}
