import type { Schema } from 'apache-arrow';
import { DictionaryBatch as StoredDictionary } from 'apache-arrow/fb/dictionary-batch';
import { Message as StoredMessage } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch as StoredBatch } from 'apache-arrow/fb/record-batch';
import { Schema as StoredSchema } from 'apache-arrow/fb/schema';
import { DictionaryBatch, RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { Schema as SchemaClass } from 'apache-arrow/schema';
import { ByteBuffer } from 'flatbuffers';
import type { DataFile } from '../data-file.js';

/** Flatbuffers read past their end as zeros, so a damaged length would have the decoder fill the heap. */
class CheckedBytes extends ByteBuffer {
  private reads = 0;

  override readInt32(offset: number): number {
    if (!(offset >= 0 && offset + 4 <= this.capacity()) || ++this.reads > 100 * this.capacity()) {
      throw new RangeError('a header points outside itself');
    }
    return super.readInt32(offset);
  }
}

export function decodeSchema(bytes: Uint8Array): Schema {
  const message = StoredMessage.getRootAsMessage(new CheckedBytes(bytes));
  if (message.headerType() !== MessageHeader.Schema) throw new Error('it does not start with a schema');
  const stored: StoredSchema = message.header(new StoredSchema());
  if (stored.endianness() !== 0) throw new Error('it is big-endian');
  return SchemaClass.decode(stored, new Map(), message.version());
}

/** A batch's header, and where its body lies in the file. */
export interface BatchMessage {
  readonly batch: RecordBatch;
  readonly dictionary?: DictionaryBatch;
  readonly start: number;
  readonly end: number;
}

/** The metadata at a position, and where it ends; undefined at the mark that ends a stream. */
function metadataAt(file: DataFile, position: number): { bytes: Buffer; end: number } | undefined {
  const start = position + (file.read(position, 4).readInt32LE() === -1 ? 8 : 4);
  const length = file.read(start - 4, 4).readInt32LE();
  return length === 0 ? undefined : { bytes: file.read(start, length), end: start + length };
}

async function readFooter(file: DataFile): Promise<{ schema: Schema; positions: number[] }> {
  if (!file.endsWith('ARROW1')) throw new Error('it has no footer');
  const { Footer } = await import('apache-arrow/fb/footer');
  const length = file.read(file.size - 10, 4).readInt32LE();
  const footer = Footer.getRootAsFooter(new CheckedBytes(file.read(file.size - 10 - length, length)));
  const positions: number[] = [];
  for (let index = 0; index < footer.dictionariesLength(); index++)
    positions.push(Number(footer.dictionaries(index)?.offset()));
  for (let index = 0; index < footer.recordBatchesLength(); index++)
    positions.push(Number(footer.recordBatches(index)?.offset()));
  return { schema: SchemaClass.decode(footer.schema() as StoredSchema, new Map(), footer.version()), positions };
}

function batchAt(file: DataFile, position: number): BatchMessage | undefined {
  const metadata = metadataAt(file, position);
  if (!metadata) return undefined;
  const message = StoredMessage.getRootAsMessage(new CheckedBytes(metadata.bytes));
  const body = { start: metadata.end, end: metadata.end + Number(message.bodyLength()) };
  if (body.end < body.start || body.end > file.size) throw new RangeError('a batch lies outside the file');
  if (message.headerType() === MessageHeader.RecordBatch) {
    return { batch: RecordBatch.decode(message.header(new StoredBatch()), message.version()), ...body };
  }
  if (message.headerType() !== MessageHeader.DictionaryBatch) throw new Error('it has a message that is no batch');
  const dictionary = DictionaryBatch.decode(message.header(new StoredDictionary()), message.version());
  return { batch: dictionary.data, dictionary, ...body };
}

/** The schema and the batches' headers of an IPC file or stream. A stream without its end mark was cut short. */
export async function openMessages(file: DataFile): Promise<{ schema: Schema; batches(): Generator<BatchMessage> }> {
  if (file.startsWith('ARROW1')) {
    const { schema, positions } = await readFooter(file);
    function* batches(): Generator<BatchMessage> {
      for (const position of positions) {
        const message = batchAt(file, position);
        if (!message) throw new Error('a batch is not where the footer says');
        yield message;
      }
    }
    return { schema, batches };
  }
  const first = metadataAt(file, 0);
  if (!first) throw new Error('it has no schema');
  function* batches(): Generator<BatchMessage> {
    let end = first?.end as number;
    for (let message = batchAt(file, end); message; message = batchAt(file, end)) {
      yield message;
      end = message.end;
    }
    if (file.size > end + 8) throw new Error('more follows the end of the stream');
  }
  return { schema: decodeSchema(first.bytes), batches };
}
