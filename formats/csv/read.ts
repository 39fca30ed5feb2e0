import type { FloatArray } from '../../runtime/types.js';
import type { SpeltTable } from '../as-text/lines.js';
import { DataFile, HEAD_BYTES } from '../data-file.js';
import type { Field, Keys, SettledForm } from '../dataset.js';
import { invalidData, quote } from '../errors.js';
import type { ByteSource } from '../packed/bytes.js';
import { type Cells, type Locate, type RowDecoder, repeatCell } from '../rows/decoder.js';
import { findField, type Header, matchHeader } from '../rows/header.js';
import { meaningOf } from '../rows/names.js';
import { spellAsFile, timeOf } from '../rows/origin.js';
import type { Column, Origin, Rows, Scan, Table, TableOptions } from '../rows/table.js';
import { WideTable } from '../rows/wide.js';
import { dateFormatReader } from '../text/date-format.js';
import { TextReader } from '../text/decode.js';
import { NumberStyle } from '../text/numbers.js';
import { type Batch, batchOfRecords, SplitBatch } from './batch.js';
import { type Block, readBlocks } from './blocks.js';
import { Body } from './body.js';
import { unguardSymbol } from './escape.js';
import { findLayout, HEAD_RECORDS, type Layout, SEPARATORS } from './layout.js';
import { nativeForm } from './native-form.js';
import { readAhead } from './read-ahead.js';
import { MAX_RECORD_LENGTH, RecordCursor, type Records } from './records.js';
import { type Split, Splitter } from './splitter.js';

async function readHead(file: ByteSource, encoding?: string): Promise<{ head: string; reader: TextReader }> {
  const reader = new TextReader(encoding);
  let [head, lines] = ['', 0];
  for await (const [bytes] of file.pieces(HEAD_BYTES)) {
    const text = reader.read(bytes);
    head += text;
    for (const lineEnd = /[^\s,;]\s*\n/g; lines <= 2 * HEAD_RECORDS && lineEnd.test(text); ) lines++;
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
  readonly keys: Keys;
  readonly isNamedByFile: boolean;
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
  private encoding: string | undefined;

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
    const { symbol, ...times } = header.keys;
    this.keys = this.wide ? times : header.keys;
    this.isNamedByFile = symbol === undefined;
    this.encoding = options.encoding;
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

  readonly forms = (): SettledForm[] => [
    { decimal: this.style.mark, encoding: 'format' in this.file ? undefined : this.encoding },
  ];

  scan(scan: Scan): AsyncIterable<Rows> {
    const { file, layout, options } = this;
    const readStated = options.dateFormat === undefined ? undefined : dateFormatReader(options.dateFormat);
    const { timeText } = scan.decoder;
    const body = new Body(
      this.name,
      layout.columns,
      this.placeOf(this.header.time),
      (text) => readStated?.(text) !== undefined,
      (text) => timeText !== undefined && timeText(text) === undefined,
    );
    const reader = new TextReader(options.encoding);
    const isPlain = !this.wide && this.otherTimes().length === 0;
    const form = isPlain ? nativeForm(layout, this.header, body, scan, !this.style.mark) : undefined;
    const splitter = form && Splitter.of(scan.decoder, scan.executor);
    const queue = splitter && ((bytes: Buffer) => splitter.queue(bytes, { ...form, mark: this.style.mark ?? '.' }));
    const blocks = readBlocks(file, reader, layout.start, queue);
    // Other sources may give notices as they are read, or hold much while they are open.
    return this.rowsIn(form && file instanceof DataFile ? readAhead(blocks) : blocks, reader, body, scan);
  }

  private async *rowsIn(
    blocks: AsyncIterable<Block>,
    reader: TextReader,
    body: Body,
    scan: Scan,
  ): AsyncGenerator<Rows> {
    const { layout, options, header } = this;
    const cursor = new RecordCursor(this.name, '', layout.line);
    for await (const { text, split, guessed, done } of blocks) {
      this.guessed = guessed ?? this.guessed;
      // A block that is never asked for would stay in the splitter's queue.
      const made = split?.();
      const rows = made && cursor.isOnLastLine ? this.decodeSplit(made, cursor, body, scan, done) : undefined;
      if (!rows) cursor.append(text.toString());
      for (const each of rows ?? this.decode(body.rowsOf(cursor.take(layout.separator)), scan, done)) yield each;
    }
    cursor.append(reader.end());
    this.encoding = reader.encoding;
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

  /** Terminals export series side by side, each with dates of its own. These are the places of the later ones'. */
  private otherTimes(): number[] {
    const [{ columns }, time] = [this.layout, this.placeOf(this.header.time)];
    if (time === undefined || columns[time].spelled === '') return [];
    const isAlike = ({ spelled, holds }: Column): boolean =>
      holds === 'dates' && spelled.replace(/[._]\d+$/, '') === columns[time].spelled;
    return [...columns.keys()].filter((index) => index !== time && isAlike(columns[index]));
  }

  /** Other series' dates must not pass for the first one's. */
  private checkTimesAgree({ rows, lines }: Records): void {
    const [{ columns }, time] = [this.layout, this.placeOf(this.header.time) as number];
    for (const index of this.otherTimes()) {
      const row = rows.findIndex((cells) => cells[index] && cells[index] !== cells[time]);
      if (row < 0 || this.options.rename?.time !== undefined) continue;
      const problem = `columns ${time + 1} and ${index + 1} are both ${quote(columns[time].spelled)} and differ, so each series has dates of its own`;
      throw invalidData(`${this.name}:${lines[row]}`, `${problem}; export them on one calendar, or give each a file`);
    }
  }

  /** The rows of a block, as `decode` would give them. Undefined, with the cursor unmoved, where only that can tell. */
  private decodeSplit(split: Split, cursor: RecordCursor, body: Body, scan: Scan, done: number): Rows[] | undefined {
    const { bytes, byteCount, lineCount, rowCount } = split;
    if (rowCount === 0) return undefined;
    const wanted = scan.names.filter((name) => !scan.decoder.holdsLabels(name)).map((name) => this.fieldOf(name).index);
    const batch = new SplitBatch(this.name, cursor.line, split, wanted);
    const settled = body.keepsAll(batch) ? batch.markAfter(this.style) : undefined;
    if (!settled) return undefined;
    const { separator } = this.layout;
    const firstLine = cursor.line;
    Object.assign(cursor, { text: bytes.toString('utf8', byteCount), position: 0, line: firstLine + lineCount });
    const later = body.rowsOf(cursor.take(separator));
    // Which of two faults is reported depends on the batches, so a block is always one.
    if (later.rows.length > 0) {
      const { rows, lines } = new RecordCursor(this.name, bytes.toString('utf8', 0, byteCount), firstLine).take(
        separator,
      );
      return this.decode({ rows: rows.concat(later.rows), lines: lines.concat(later.lines) }, scan, done);
    }
    this.style.mark = settled.mark;
    return [this.decodeBatch(batch, scan, done)];
  }

  private decode(records: Records, scan: Scan, done: number): Rows[] {
    if (records.rows.length === 0) return [];
    this.checkTimesAgree(records);
    const { rows, lines } = this.wide?.lengthen(records.rows, records.lines) ?? records;
    this.style.learn(this.numberCells(rows));
    return rows.length > 0 ? [this.decodeBatch(batchOfRecords(this.name, rows, lines), scan, done)] : [];
  }

  private fieldOf(name: string): Field {
    return findField(this.fields, name, this.name) as Field;
  }

  private timeIds(batch: Batch, decoder: RowDecoder): Uint32Array {
    const { time, clock } = this.header;
    const decode = (cells: Cells, locate: Locate): Uint32Array => decoder.timeIds(cells, locate);
    if (clock === undefined)
      return time === undefined
        ? decode(repeatCell(timeOf(this.origin) ?? null, batch.length), batch.locate)
        : batch.timeIds(time, decode);
    const [days, clocks] = [time === undefined ? undefined : batch.cells(time), batch.cells(clock)];
    const textAt = ({ values, codes }: Cells, row: number): string => values[codes ? codes[row] : row] as string;
    const padded = (text: string): string =>
      text.includes(':') || text === '' ? text : text.padStart(this.clockDigits, '0');
    const values = Array.from(
      { length: batch.length },
      (_, row) => `${days ? textAt(days, row) : this.origin.time} ${padded(textAt(clocks, row))}`,
    );
    return decode({ values }, batch.locate);
  }

  private decodeBatch(batch: Batch, { decoder, names, texts = [] }: Scan, done: number): Rows {
    const [{ header, origin }, { locate }] = [this, batch];
    const valuesOf = (name: string): FloatArray => {
      const field = this.fieldOf(name);
      const decode = (cells: Cells, where: Locate): FloatArray =>
        decoder.values(name, header.mend(field, cells), where, this.style, field.spelled);
      return decoder.holdsLabels(name) ? decode(batch.cells(field.index), locate) : batch.numbers(field.index, decode);
    };
    const textsOf = (field: Field): Uint32Array =>
      decoder.textIds(header.mend(field, batch.cells(field.index)), locate);
    const values = new Map(names.map((name) => [name, valuesOf(name)]));
    const symbols =
      header.symbol === undefined ? repeatCell(origin.symbol ?? null, batch.length) : batch.cells(header.symbol);
    return {
      timeIds: this.timeIds(batch, decoder),
      symbolIds: decoder.symbolIds(symbols, locate, (text) => {
        if (this.guessed && header.symbol !== undefined && /[^ -~]/.test(text))
          this.options.notices.add(
            `the symbols are read as ${this.guessed}; if they look wrong, give --encoding`,
            this.name,
          );
        return spellAsFile(origin, unguardSymbol(text));
      }),
      values,
      texts: new Map(texts.map((name) => [name, textsOf(this.fieldOf(name))])),
      locate,
      done,
    };
  }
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
