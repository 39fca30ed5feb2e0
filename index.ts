export { compile, generate } from './compiler/driver.js';
export { type Alpha101Options, alpha101 } from './compiler/factors/alpha101/index.js';
export { Builder, Input, Output } from './compiler/graph/builder.js';
export type { Expr, Operand } from './compiler/graph/expr.js';
export type { Graph } from './compiler/graph/graph.js';
export * from './compiler/ops/index.js';
export type { CompileOptions } from './compiler/options.js';
export * from './runtime/index.js';
