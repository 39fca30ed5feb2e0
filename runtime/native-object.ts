import { native } from './addon.js';
import { invalidArgument } from './arguments.js';
import type { NativeHandle } from './calls/handle.js';
import { FactorcError } from './errors.js';

/** The base of objects that hold native memory. Garbage collection frees it too, but later. */
export abstract class NativeObject {
  #handle: NativeHandle | undefined;

  /** @internal */
  protected constructor(handle: NativeHandle) {
    this.#handle = handle;
  }

  /** @internal */
  static handleOf(object: unknown, type: { readonly name: string; readonly prototype: object }): NativeHandle {
    if (!Object.prototype.isPrototypeOf.call(type.prototype, object as object) || !(#handle in (object as object))) {
      throw invalidArgument(`The ${type.name.toLowerCase()}`, `a factorc ${type.name}`, object);
    }
    const handle = (object as NativeObject).#handle;
    if (!handle) throw new FactorcError('DISPOSED', `This ${type.name} has been disposed. Make a new one.`);
    return handle;
  }

  /** Releases the native object. Work under way, and objects made from this one, are not affected. */
  dispose(): void {
    const handle = this.#handle;
    this.#handle = undefined;
    if (handle) native((addon) => addon.dispose(handle));
  }
}
