import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { type Encoder, type OutputShape, type PackedColumn, Packer, packTimes, presentCells } from '../output/pack.js';

type Metadata = Parameters<typeof writeMetadata>[1];
type SchemaElement = Metadata['schema'][number];
type RowGroup = Metadata['row_groups'][number];
type ColumnChunk = RowGroup['columns'][number];
type ColumnMetaData = NonNullable<ColumnChunk['meta_data']>;

const MAGIC = Buffer.from('PAR1');

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);
const sizeOf = (pieces: readonly Uint8Array[]): number => pieces.reduce((size, { length }) => size + length, 0);

function written(write: (writer: ByteWriter) => void): Uint8Array {
  const writer = new ByteWriter();
  write(writer);
  return new Uint8Array(writer.getBuffer());
}

function page(
  kind: 'data' | 'dictionary',
  encoding: 'PLAIN' | 'RLE_DICTIONARY',
  count: number,
  body: Uint8Array[],
): Uint8Array[] {
  const values = {
    num_values: count,
    encoding,
    definition_level_encoding: 'RLE',
    repetition_level_encoding: 'RLE',
  } as const;
  const sizes = { compressed_page_size: sizeOf(body), uncompressed_page_size: sizeOf(body) };
  const header =
    kind === 'data'
      ? ({ type: 'DATA_PAGE', data_page_header: values } as const)
      : ({ type: 'DICTIONARY_PAGE', dictionary_page_header: values } as const);
  return [written((writer) => writePageHeader(writer, { ...header, ...sizes })), ...body];
}

/** A bit-packed run is groups of eight values. */
const runHeader = (count: number): Uint8Array => written((writer) => writer.appendVarInt(Math.ceil(count / 8) * 2 + 1));

/** The definition levels of a flat column are its validity bitmap, as one bit-packed run. */
function valuePage({ values, validity }: PackedColumn, rows: number): Uint8Array[] {
  const levels = [runHeader(rows), validity.subarray(0, Math.ceil(rows / 8))];
  return page('data', 'PLAIN', rows, [bytesOf(Uint32Array.of(sizeOf(levels))), ...levels, bytesOf(values)]);
}

/** At a width of whole bytes, a bit-packed run is a plain array. fastparquet reads a width of 32 bits as all zeros. */
function symbolPage(cells: Uint32Array, stocks: number): Uint8Array[] {
  const width = stocks <= 2 ** 16 ? 2 : stocks <= 2 ** 24 ? 3 : 4;
  const codes = new Uint8Array(Math.ceil(cells.length / 8) * 8 * width);
  for (let row = 0, at = 0; row < cells.length; row++) {
    const code = cells[row] % stocks;
    for (let byte = 0; byte < width; byte++) codes[at++] = code >>> (8 * byte);
  }
  return page('data', 'RLE_DICTIONARY', cells.length, [Uint8Array.of(width * 8), runHeader(cells.length), codes]);
}

function elementsOf({ isDaily, columns }: OutputShape): SchemaElement[] {
  const time: Partial<SchemaElement> = isDaily
    ? { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } }
    : {
        type: 'INT64',
        converted_type: 'TIMESTAMP_MILLIS',
        logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
      };
  return [
    { name: 'time', repetition_type: 'REQUIRED', ...time },
    {
      name: 'symbol',
      repetition_type: 'REQUIRED',
      type: 'BYTE_ARRAY',
      converted_type: 'UTF8',
      logical_type: { type: 'STRING' },
    },
    ...[...columns].map(
      ([name, dtype]): SchemaElement => ({
        name,
        repetition_type: 'OPTIONAL',
        type: dtype === 'float32' ? 'FLOAT' : 'DOUBLE',
      }),
    ),
  ];
}

/**
 * A Parquet file with a row group for each grid. The pages are the packed columns as they are: factor values hardly
 * compress, and encoding them one by one would take many times as long as computing them.
 */
export const encodeParquet: Encoder = async function* (shape, grids) {
  const elements = elementsOf(shape);
  const names = written((writer) => {
    for (const bytes of shape.symbols.map((symbol) => Buffer.from(symbol))) {
      writer.appendUint32(bytes.length);
      writer.appendBytes(bytes);
    }
  });
  const dictionary = page('dictionary', 'PLAIN', shape.symbols.length, [names]);
  const packers = [new Packer(shape.executor), new Packer(shape.executor)];
  const groups: RowGroup[] = [];
  let offset = BigInt(MAGIC.length);
  yield [MAGIC];

  for await (const grid of grids) {
    const cells = presentCells(grid);
    const rows = cells.length;
    if (rows === 0) continue;
    const times = packTimes(grid, cells, shape.isDaily);
    const packed = packers.reverse()[0].pack([...grid.columns.values()], cells, true);
    const chunks = [
      page('data', 'PLAIN', rows, [bytesOf(times)]),
      [...dictionary, ...symbolPage(cells, shape.symbols.length)],
      ...packed.map((column) => valuePage(column, rows)),
    ];
    const start = offset;
    const columns = chunks.map((pieces, index): ColumnChunk => {
      const size = BigInt(sizeOf(pieces));
      const { name, type } = elements[index];
      const special: Partial<ColumnMetaData>[] = [
        { statistics: { min_value: times[0], max_value: times[rows - 1], null_count: 0n } },
        {
          encodings: ['PLAIN', 'RLE_DICTIONARY'],
          dictionary_page_offset: offset,
          data_page_offset: offset + BigInt(sizeOf(dictionary)),
        },
      ];
      const plain = {
        type,
        path_in_schema: [name],
        codec: 'UNCOMPRESSED',
        encodings: ['PLAIN', 'RLE'],
        num_values: BigInt(rows),
        data_page_offset: offset,
      } as ColumnMetaData;
      offset += size;
      return {
        file_offset: 0n,
        meta_data: { ...plain, total_compressed_size: size, total_uncompressed_size: size, ...special[index] },
      };
    });
    groups.push({ columns, num_rows: BigInt(rows), total_byte_size: offset - start });
    yield chunks.flat();
  }

  const schema = [{ name: 'schema', num_children: elements.length }, ...elements];
  const rows = groups.reduce((sum, group) => sum + group.num_rows, 0n);
  const metadata = {
    version: 2,
    created_by: 'factorc',
    schema,
    num_rows: rows,
    row_groups: groups,
    metadata_length: 0,
  };
  yield [written((writer) => writeMetadata(writer, metadata)), MAGIC];
};
