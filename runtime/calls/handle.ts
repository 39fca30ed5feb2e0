export interface NativeHandle {
  readonly __native: never;
}
