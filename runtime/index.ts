export { type ErrorCode, FactorcError } from './errors.js';
export { Executor, type ExecutorOptions } from './executor.js';
export { Library } from './library.js';
export { type Arrays, Module, type RunAsyncOptions, type RunOptions } from './module.js';
export { BAR, NO_BAR, UNRANKED_BAR } from './present.js';
export { StreamContext } from './stream.js';
export type { Dtype, FloatArray, Isa, Layout } from './types.js';
