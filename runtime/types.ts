export const DTYPES = ['float32', 'float64'] as const;
/** The precision of a module's inputs, arithmetic and outputs. */
export type Dtype = (typeof DTYPES)[number];

/** Best first. */
export const ISAS = ['avx512', 'avx2', 'portable'] as const;
/** An instruction set. All give the same bits. */
export type Isa = (typeof ISAS)[number];

/** The typed array that holds a dtype. */
export type FloatArray<D extends Dtype = Dtype> = D extends 'float32' ? Float32Array : Float64Array;

export const ARRAY_TYPES = { float32: Float32Array, float64: Float64Array } as const;

export const LAYOUTS = ['TS', 'STREAM'] as const;
/** `TS` modules run batches. `STREAM` modules can also go tick by tick. */
export type Layout = (typeof LAYOUTS)[number];
