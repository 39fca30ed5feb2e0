import { native } from './addon.js';
import { checkPath, invalidArgument } from './arguments.js';
import type { NativeHandle } from './calls/handle.js';
import { Module } from './module.js';
import { NativeObject } from './native-object.js';
import type { Dtype } from './types.js';

/** A built factor library: a shared library that holds one or more modules. */
export class Library extends NativeObject {
  /** The names of its modules. */
  readonly modules: readonly string[];

  private constructor(handle: NativeHandle) {
    super(handle);
    this.modules = Object.freeze(native((addon) => addon.moduleNames(handle)));
  }

  /** Opens a library. It is machine code, so load only files that you trust. */
  static load(path: string | URL): Library {
    const file = checkPath("A library's path", path);
    return new Library(native((addon) => addon.loadLibrary(file)));
  }

  /** The module that was generated under this name. `D` only types its arrays; `module.dtype` tells the real one. */
  getModule<D extends Dtype = Dtype>(name: string): Module<D> {
    const library = NativeObject.handleOf(this, Library);
    if (typeof name !== 'string') throw invalidArgument("A module's name", `one of ${this.modules.join(', ')}`, name);
    return Module.fromHandle(
      native((addon) => addon.getModule(library, name)),
      'compiled',
    );
  }
}
