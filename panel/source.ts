import type { Dtype, LongTable } from './long-table.js';

export interface ReadOptions {
  readonly dtype: Dtype;
  /** The wanted inputs. Those that the data lacks are absent from the result; other columns are never parsed. */
  readonly columns: readonly string[];
  /** Hears of whatever was skipped or chosen. */
  readonly notify?: (message: string) => void;
}

export interface SourceRows {
  readonly table: LongTable;
  /** The data's value columns, as it spells them. */
  readonly available: readonly string[];
}

/** A kind of data: one of these and a line in `chooseSource` add another. */
export type Source = (path: string, options: Required<ReadOptions>) => Promise<SourceRows>;
