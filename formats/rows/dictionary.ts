import { FactorcError } from '../../runtime/errors.js';

/** The most entries that a Map can hold. */
const MAX_DISTINCT = 2 ** 24;

/** Numbers distinct values in the order of their first appearance. */
export class Dictionary<T> {
  readonly values: T[] = [];
  private readonly ids = new Map<T, number>();

  find(value: T): number | undefined {
    return this.ids.get(value);
  }

  idOf(value: T): number {
    const id = this.ids.get(value);
    if (id !== undefined) return id;
    if (this.values.length === MAX_DISTINCT) {
      const problem = `The data has more than ${MAX_DISTINCT.toLocaleString('en-US')} distinct times or names.`;
      throw new FactorcError('LIMIT_EXCEEDED', `${problem} Use longer bars, or split it.`);
    }
    // A slice of a string would keep the whole piece of the file alive.
    const kept = typeof value === 'string' ? (Buffer.from(value).toString() as T) : value;
    this.ids.set(kept, this.values.length);
    return this.values.push(kept) - 1;
  }
}
