import { invalidData } from '../../errors.js';
import type { DataFile } from '../data-file.js';
import { type Cells, repeatCell } from '../rows/decoder.js';
import { findField, type Header, matchHeader } from '../rows/header.js';
import { meaningOf } from '../rows/names.js';
import { spellAsFile } from '../rows/origin.js';
import type { Column, Origin, Rows, Scan, Table, TableOptions } from '../rows/table.js';
import { dateFormatReader } from '../text/date-format.js';
import { TextReader } from '../text/decode.js';
import { NumberStyle } from '../text/numbers.js';
import { Body } from './body.js';
import { unguardSymbol } from './escape.js';
import { findLayout, HEAD_RECORDS, type Layout, SEPARATORS } from './layout.js';
import { MAX_RECORD_LENGTH, RecordCursor, type Records } from './records.js';

const PIECE_BYTES = 1 << 18;
const HEAD_PIECE_BYTES = 1 << 14;

async function readHead(file: DataFile, encoding?: string): Promise<{ head: string; reader: TextReader }> {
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
export async function looksLikeBars(file: DataFile): Promise<boolean> {
  const { head } = await readHead(file);
  const names = head.split('\n', 1)[0].split(/[,;|\t]/);
  const datedRow = /^\W*(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|[12]\d{3}[01]\d[0-3]\d)\b[^\n]*[,;|\t]\W*\d/m;
  return names.some((name) => /^(open|high|low|close)$/.test(meaningOf(name)?.field ?? '')) || datedRow.test(head);
}

/** One symbol's columns where several lie side by side; otherwise the whole table. */
interface Series {
  readonly header: Header;
  readonly origin: Origin;
}

function findSeries({ columns, symbols, headerLine }: Layout, origin: Origin, options: TableOptions): Series[] {
  const where = `${origin.name}:${headerLine}`;
  if (!symbols) return [{ header: matchHeader(columns, origin, where, options), origin }];
  return [...new Set(symbols.slice(1).filter((symbol) => symbol !== ''))].map((symbol) => {
    const own = columns.map(
      (column, index): Column => (index === 0 || symbols[index] === symbol ? column : { spelled: '', holds: 'other' }),
    );
    const named = { name: origin.name, symbol };
    const header = matchHeader(own, named, where, options);
    return { header: { ...header, facts: [header.facts[0], 'symbol from a header row'] }, origin: named };
  });
}

class CsvTable implements Table {
  readonly name: string;
  readonly fields: Table['fields'];
  readonly hasRows: boolean;
  readonly facts: string[];
  private readonly file: DataFile;
  private readonly layout: Omit<Layout, 'sample'>;
  private readonly series: readonly Series[];
  private readonly options: TableOptions;
  private readonly style: NumberStyle;
  /** Clocks that are plain digits lose their leading zeros. */
  private readonly clockDigits: number;
  /** The code page, if it is only a guess. */
  private guessed: string | undefined;

  constructor(file: DataFile, { sample, ...layout }: Layout, origin: Origin, options: TableOptions, isGuess: boolean) {
    this.guessed = isGuess ? options.encoding : undefined;
    this.name = file.path;
    this.file = file;
    this.layout = layout;
    this.options = options;
    this.series = findSeries({ sample, ...layout }, origin, options);
    const { header } = this.series[0];
    this.fields = header.fields;
    this.hasRows = sample.some((cells) => cells.length !== 1 || /^[\w.-]+$/.test(cells[0]));
    this.style = new NumberStyle(options.decimal, layout.separator !== ';');
    this.style.learn(this.numberCells(sample));
    const longest = Math.max(...sample.map((cells) => cells[header.clock ?? -1]?.length ?? 0));
    this.clockDigits = longest > 6 ? 9 : longest > 4 ? 6 : 4;
    this.facts = [
      `CSV in ${options.encoding ?? 'ASCII or UTF-8'}, separated by ${SEPARATORS[layout.separator]}`,
      ...(layout.titleLines > 0 ? [`the header is on line ${layout.headerLine}`] : []),
      ...(this.style.mark === ',' ? ['numbers have a decimal comma'] : []),
      ...header.facts,
    ];
  }

  async *scan(scan: Scan): AsyncGenerator<Rows> {
    const { layout, options } = this;
    const { header } = this.series[0];
    const readStated = options.dateFormat === undefined ? undefined : dateFormatReader(options.dateFormat);
    const { timeText } = scan.decoder;
    const body = new Body(
      this.name,
      layout.columns,
      header.time,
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
    if (last.rows.length > 0 && used.includes(layout.columns.length - 1)) {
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

  private *decode(records: Records, scan: Scan, done: number): Generator<Rows> {
    this.style.learn(this.numberCells(records.rows));
    for (const series of this.series) {
      const { fields } = series.header;
      // Side by side, a symbol has empty cells on the days when only others traded.
      const kept =
        this.series.length > 1
          ? [...records.rows.keys()].filter((row) => fields.some(({ index }) => records.rows[row][index] !== ''))
          : undefined;
      const rows = kept?.map((row) => records.rows[row]) ?? records.rows;
      const lines = Uint32Array.from(kept?.map((row) => records.lines[row]) ?? records.lines);
      if (rows.length > 0) yield { ...this.decodeSeries(series, rows, locator(this.name, lines), scan), done };
    }
  }

  private decodeSeries(
    { header, origin }: Series,
    rows: readonly string[][],
    locate: Rows['locate'],
    { decoder, names, texts = [] }: Scan,
  ): Omit<Rows, 'done'> {
    const column = (index: number | undefined, constant?: string): Cells =>
      index === undefined ? repeatCell(constant ?? null, rows.length) : { values: rows.map((cells) => cells[index]) };
    const { time, clock } = header;
    const withClock = (cells: readonly string[], text: string): string =>
      `${time === undefined ? origin.time : cells[time]} ${text.includes(':') || text === '' ? text : text.padStart(this.clockDigits, '0')}`;
    const times =
      clock === undefined ? column(time, origin.time) : { values: rows.map((cells) => withClock(cells, cells[clock])) };
    const named = (name: string): Cells => {
      const field = findField(header.fields, name, this.name);
      if (field) return column(field.index);
      throw invalidData(this.name, `${origin.symbol} has no column for ${name}; add it`);
    };
    const values = names.map(
      (name) =>
        [
          name,
          decoder.values(name, named(name), locate, this.style, findField(header.fields, name, this.name)?.spelled),
        ] as const,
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

export async function openCsv(file: DataFile, origin: Origin, options: TableOptions): Promise<Table | undefined> {
  const { head, reader } = await readHead(file, options.encoding);
  const layout = findLayout(file.path, head, Object.values(options.rename ?? {}));
  if (layout) return new CsvTable(file, layout, origin, { ...options, encoding: reader.encoding }, reader.isGuess);
  if (/^[\s,;|"]*$/.test(head)) return undefined;
  throw invalidData(`${file.path}:1`, 'a quote is never closed, or text follows one; correct the header');
}
