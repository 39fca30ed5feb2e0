import { initParser, type SchemaColumn } from 'udsv';
import { invalidData } from '../errors.js';
import { hasTimeColumn } from '../header.js';
import { decodeFile } from './decode.js';

const SEPARATORS = [',', ';', '\t'];
/** Past this, an unclosed quote is reported instead of swallowing the rest of the file. */
const MAX_RECORD_LENGTH = 1 << 22;
const BLANK_LINE = /(?:[ \t,;]|"")*\n/y;
const [NEWLINE, SPACE, QUOTE] = ['\n', ' ', '"'].map((character) => character.charCodeAt(0));

/** Consecutive records of one width, and the line on which each starts. */
export interface Records {
  readonly rows: readonly (readonly string[])[];
  readonly lines: readonly number[];
}

interface Shape {
  /** Just past the record's line break. */
  readonly end: number;
  readonly fields: number;
  readonly lines: number;
}

/**
 * The records of a CSV file, less blank lines: the header alone, then the others in batches. udsv trusts each record to
 * be well formed and as wide as the header, and runs into the next line where one is not, so shapes are checked first.
 */
export class CsvFile {
  readonly path: string;
  /** False once the file has ended in mid-line, which is the only sign of a cut inside its last cell. */
  endsWithLineBreak = true;
  private separator = ',';
  private width = 0;
  private line = 1;
  private text = '';
  private position = 0;

  constructor(path: string) {
    this.path = path;
  }

  async *records(): AsyncGenerator<Records> {
    for await (const piece of decodeFile(this.path)) {
      yield* this.take(piece);
      if (this.text.length - this.position > MAX_RECORD_LENGTH) {
        throw this.refuse(`the row runs past ${MAX_RECORD_LENGTH} characters; look for a quote that is never closed`);
      }
    }
    if (this.position === this.text.length) return;
    this.endsWithLineBreak = false;
    yield* this.take('\n');
    if (this.position < this.text.length) {
      throw this.refuse('a quote is never closed; close it, or export the file again if it was cut short');
    }
  }

  private *take(piece: string): Generator<Records> {
    this.text = this.text.slice(this.position) + piece;
    this.position = 0;
    if (this.width === 0) {
      const header = this.takeHeader();
      if (!header) return;
      yield header;
    }
    const body = this.takeBody();
    if (body.lines.length > 0) yield body;
  }

  private takeHeader(): Records | undefined {
    while (this.skipBlankLine() || this.skipSeparatorLine());
    const readings = SEPARATORS.flatMap((separator) => {
      const shape = this.measure(separator);
      if (typeof shape === 'string') return [];
      const [names] = split(this.text.slice(this.position, shape.end), separator, shape.fields);
      return [{ separator, shape, names }];
    });
    // A name may contain another separator, so finding the time column outweighs finding more columns.
    readings.sort((a, b) => b.names.length - a.names.length);
    const best = readings.find(({ names }) => hasTimeColumn(names)) ?? readings.at(0);
    if (!best) {
      if (SEPARATORS.some((separator) => this.measure(separator) === 'unfinished')) return undefined;
      throw this.refuseStrayQuote();
    }
    const lines = [this.line];
    this.separator = best.separator;
    this.width = best.shape.fields;
    this.advance(best.shape);
    return { rows: [best.names], lines };
  }

  private takeBody(): Records {
    const lines: number[] = [];
    let checked = '';
    let runStart = this.position;
    for (;;) {
      const start = this.position;
      if (this.skipBlankLine()) {
        checked += this.text.slice(runStart, start);
        runStart = this.position;
        continue;
      }
      const shape = this.measure(this.separator);
      if (shape === 'unfinished') break;
      if (shape === 'stray quote') throw this.refuseStrayQuote();
      if (shape.fields !== this.width) {
        const cure =
          shape.fields < this.width
            ? 'complete or remove the row, or export the file again if it was cut short'
            : 'remove the extra cells, or put quotes around a cell that contains the separator';
        throw this.refuse(`the header has ${this.width} cells but this row has ${shape.fields}; ${cure}`);
      }
      lines.push(this.line);
      this.advance(shape);
    }
    checked += this.text.slice(runStart, this.position);
    return { rows: split(checked, this.separator, this.width), lines };
  }

  /** The shape of the record at the current position. */
  private measure(separator: string): Shape | 'unfinished' | 'stray quote' {
    const { text } = this;
    const delimiter = separator.charCodeAt(0);
    let lines = 1;
    for (let at = this.position, fields = 1; ; at++, fields++) {
      while (at < text.length && text.charCodeAt(at) === SPACE) at++;
      if (at < text.length && text.charCodeAt(at) === QUOTE) {
        // A doubled quote reads as one quoted stretch straight after another.
        while (text.charCodeAt(at) === QUOTE) {
          const close = text.indexOf('"', at + 1);
          if (close < 0) return 'unfinished';
          for (; at <= close; at++) if (text.charCodeAt(at) === NEWLINE) lines++;
        }
        while (text.charCodeAt(at) === SPACE) at++;
      } else {
        for (; at < text.length; at++) {
          const code = text.charCodeAt(at);
          if (code === delimiter || code === NEWLINE) break;
        }
      }
      if (at >= text.length) return 'unfinished';
      if (text.charCodeAt(at) === NEWLINE) return { end: at + 1, fields, lines };
      if (text.charCodeAt(at) !== delimiter) return 'stray quote';
    }
  }

  private advance({ end, lines }: Shape): void {
    this.position = end;
    this.line += lines;
  }

  /** Spreadsheets save an empty row as a line of separators. */
  private skipBlankLine(): boolean {
    return this.skipLine(BLANK_LINE);
  }

  /** Excel's hint, "sep=;", says only what the header shows. */
  private skipSeparatorLine(): boolean {
    return this.skipLine(/"?sep=."?\n/y);
  }

  private skipLine(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return false;
    this.advance({ end: pattern.lastIndex, fields: 0, lines: 1 });
    return true;
  }

  private refuseStrayQuote(): Error {
    return this.refuse('text follows a closing quote; close every quoted cell, and write a quote inside one as ""');
  }

  private refuse(problem: string): Error {
    return invalidData(`${this.path}:${this.line}`, problem);
  }
}

/** Splits whole records of a known width. */
function split(text: string, separator: string, width: number): string[][] {
  // udsv takes the line break after a lone quoted cell for a blank line, so such records get an empty second cell.
  if (width === 1) return split(text.replaceAll('\n', `${separator}\n`), separator, 2).map((row) => row.slice(0, 1));
  const column: SchemaColumn = { name: '', type: 's', repl: { empty: '', null: undefined, NaN: undefined } };
  const enclosure = text.includes('"') ? '"' : '';
  const schema = { skip: 0, col: separator, row: '\n', encl: enclosure, esc: enclosure, trim: true };
  return initParser({ ...schema, cols: Array(width).fill(column) }).stringArrs<string[]>(text);
}
