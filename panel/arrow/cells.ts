import { DataType, type Field, type Vector } from 'apache-arrow';
import { invalidData, quote } from '../errors.js';
import type { Cell } from '../long-table.js';

/** Turns what `Vector.get` gives, never null, into a cell. */
type Convert<T> = (value: never) => T;

/** Reads one row of a vector. */
export type CellReader<T extends Cell> = (vector: Vector, row: number) => T | null;

/** Dates and timestamps arrive as milliseconds. Numbers go through text, which admits YYYYMMDD and no epoch count. */
export function timeReader(field: Field, path: string): CellReader<Cell> {
  const type = valueType(field);
  if (DataType.isDate(type) || DataType.isTimestamp(type)) return reader(Number);
  if (isText(type) || isNumber(type)) return reader(String);
  throw wrongType(field, path, 'a date or a timestamp');
}

export function symbolReader(field: Field, path: string): CellReader<string> {
  const type = valueType(field);
  if (isText(type) || DataType.isInt(type)) return reader(String);
  throw wrongType(field, path, 'text');
}

export function valueReader(field: Field, path: string): CellReader<Cell> {
  const type = valueType(field);
  if (isText(type)) return reader(String);
  if (DataType.isInt(type) && type.bitWidth === 64) {
    // Integers beyond float64 go through text, so that long group codes stay apart.
    return reader((value: bigint) => (Number.isSafeInteger(Number(value)) ? Number(value) : String(value)));
  }
  if (isNumber(type) || DataType.isBool(type) || DataType.isNull(type)) return reader(Number);
  if (DataType.isDecimal(type)) return reader((words: Uint32Array) => Number(`${unscaled(words)}e${-type.scale}`));
  throw wrongType(field, path, 'a number');
}

function reader<T extends Cell>(convert: Convert<T>): CellReader<T> {
  return (vector, row) => {
    const value = vector.get(row);
    if (value === undefined) throw new Error('a column is shorter than its batch');
    return value === null ? null : convert(value as never);
  };
}

/** A decimal's digits: two's complement, lowest word first. */
function unscaled(words: Uint32Array): bigint {
  const unsigned = words.reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n);
  return BigInt.asIntN(words.length * 32, unsigned);
}

function valueType({ type }: Field): DataType {
  return DataType.isDictionary(type) ? type.dictionary : type;
}

function isText(type: DataType): boolean {
  return DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type);
}

function isNumber(type: DataType): boolean {
  return DataType.isInt(type) || DataType.isFloat(type);
}

function wrongType(field: Field, path: string, needed: string): Error {
  return invalidData(path, `column ${quote(field.name)} has the type ${field.type}; store it as ${needed}`);
}
