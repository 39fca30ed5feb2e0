// The types that the generated proofs are written with.

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type IsAmong<A, Union> = true extends (Union extends unknown ? Same<A, Union> : never) ? true : false;
type KeysOf<Union> = Union extends object ? keyof Union : never;
type ValueOf<Union, K> = Union extends object ? (K extends keyof Union ? Union[K] : never) : never;
type Container<Item> = readonly Item[] | Promise<Item> | AsyncGenerator<Item>;
type ItemOf<Union> = Union extends Container<infer Item> ? Item : never;
type Callable = (...args: never[]) => unknown;

/**
 * The paths of the fields and string choices that `Was` has and `Now` lacks, at any depth. Assignability misses these,
 * since an object with an option too many is assignable, though a literal with it is refused.
 */
export type Lost<Was, Now, Path extends string = '', Depth extends unknown[] = []> = Depth['length'] extends 8
  ? never
  : unknown extends Now
    ? never
    : Was extends string
      ? LostChoice<Was, Now, Path>
      : Was extends object
        ? IsAmong<Was, Now> extends true
          ? never
          : LostWithin<Was, Now, Path, [...Depth, unknown]>
        : never;

type LostChoice<Was extends string, Now, Path extends string> = string extends Was
  ? never
  : Was extends Now
    ? never
    : `${Path} = ${Was}`;

type LostWithin<Was, Now, Path extends string, Depth extends unknown[]> = Was extends Callable
  ? LostArguments<Parameters<Was>, ArgumentsOf<Now>, Path, Depth>
  : Was extends Container<infer Item>
    ? Lost<Item, ItemOf<Now>, Path, Depth>
    : LostFields<Was, Now, keyof Was & string, Path, Depth>;

type LostFields<Was, Now, K extends string, Path extends string, Depth extends unknown[]> =
  K extends KeysOf<Now> ? Lost<ValueOf<Was, K>, ValueOf<Now, K>, `${Path}.${K}`, Depth> : `${Path}.${K}`;

export type LostArguments<Was, Now, Path extends string = 'arguments', Depth extends unknown[] = []> = LostFields<
  Was,
  Now,
  Extract<keyof Was, `${number}`> & KeysOf<Now>,
  Path,
  Depth
>;

/** Those of up to three overloads; `Parameters` gives only the last. */
export type ArgumentsOf<F> = F extends {
  (...args: infer A): unknown;
  (...args: infer B): unknown;
  (...args: infer C): unknown;
}
  ? A | B | C
  : never;

export type RequiredOf<Args> = Args extends [infer First, ...infer Rest] ? [First, ...RequiredOf<Rest>] : [];

/** A type alone does not tell whether it is given or received. The calls that use it prove the direction. */
export type Unrelated<Was, Now> = [Was] extends [Now] ? never : [Now] extends [Was] ? never : 'its type';

/** The compiler's complaint about this type spells out the paths. */
export type None<Paths extends never> = Paths;
