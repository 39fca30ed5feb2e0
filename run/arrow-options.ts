import type { RecordBatch, Table } from 'apache-arrow';
import type { DataOptions } from '../market/options.js';
import type { Executor } from '../runtime/executor.js';

export type RecordBatches = Iterable<RecordBatch> | AsyncIterable<RecordBatch>;
export type BatchSource = Table | RecordBatches | (() => RecordBatches | Promise<RecordBatches>);

export interface TableKeys {
  /** The names of the time and symbol columns. By default they are found among the usual names. */
  readonly time?: string;
  readonly symbol?: string;
}

export interface RunTableOptions
  extends TableKeys,
    Pick<DataOptions, 'rename' | 'dateFormat' | 'adjust' | 'indices' | 'onWarning'> {
  readonly executor?: Executor;
  readonly signal?: AbortSignal;
}

export interface RunBatchesOptions extends RunTableOptions, DataOptions {}
