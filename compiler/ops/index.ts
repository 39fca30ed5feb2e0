export * from './cross-sectional.js';
export * from './elementwise.js';
export * from './lags.js';
export * from './recursive.js';
export type { WindowOptions } from './window-arguments.js';
export * from './windows.js';
