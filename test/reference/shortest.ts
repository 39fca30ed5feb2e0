// The plain printing of CSV's numbers, which the addon must match byte for byte.

/** Room enough for any number that this file writes. */
export const MAX_NUMBER_LENGTH = 26;

const [ZERO, POINT, MINUS] = ['0', '.', '-'].map((character) => character.charCodeAt(0));
const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

/** Correctly rounded, which `10 ** n` is not. The entry for 10ⁿ is at n + POWER_BIAS. */
const POWER_BIAS = 60;
const POWERS_OF_TEN = Float64Array.from({ length: 2 * POWER_BIAS }, (_, index) => Number(`1e${index - POWER_BIAS}`));
/** Half the distance between neighbouring float32 values, by their exponent field. */
const HALF_GAPS = Float64Array.from({ length: 255 }, (_, field) => 2 ** (Math.max(field, 1) - 151));
/** Well above the error of one float64 product below 2³¹. */
const DOUBT = 1e-5;

/** Writes the shortest text that reads back as this float64, and nothing for NaN. Gives the new offset. */
export function writeFloat64(bytes: Uint8Array, offset: number, value: number): number {
  if (Number.isNaN(value)) return offset;
  if (!Number.isFinite(value)) return writeAscii(bytes, offset, value > 0 ? 'inf' : '-inf');
  return writeAscii(bytes, offset, Object.is(value, -0) ? '-0' : String(value));
}

/**
 * The same for a float32, which JavaScript has no way to print. The interval of reals that round to the value is scaled
 * to nine or ten digits, which float64 does almost exactly; digits are then dropped while a whole number stays in it.
 */
export function writeFloat32(bytes: Uint8Array, offset: number, value: number): number {
  if (value === 0 || !Number.isFinite(value)) return writeFloat64(bytes, offset, value);
  const size = Math.abs(value);
  float[0] = size;
  const bits = floatBits[0];
  const field = bits >>> 23;
  const binaryExponent = field > 0 ? field - 127 : -118 - Math.clz32(bits);
  const scale = 8 - Math.floor(binaryExponent * Math.LOG10E * Math.LN2);
  const factor = POWERS_OF_TEN[scale + POWER_BIAS];

  // Below a power of two the values lie twice as close.
  const below = size - HALF_GAPS[field > 1 && (bits & 0x7fffff) === 0 ? field - 1 : field];
  const above = size + HALF_GAPS[field];
  const winsTies = (bits & 1) === 0;
  let low = Math.ceil(below * factor - DOUBT) | 0;
  let high = (above * factor + DOUBT) | 0;
  if (low - below * factor < DOUBT && !isInside(low, scale, below, above, winsTies)) low++;
  if (above * factor - high < DOUBT && !isInside(high, scale, below, above, winsTies)) high--;

  let dropped = 0;
  for (;;) {
    const nextLow = ((low + 9) / 10) | 0;
    const nextHigh = (high / 10) | 0;
    if (nextLow > nextHigh) break;
    low = nextLow;
    high = nextHigh;
    dropped++;
  }
  const scaled = size * POWERS_OF_TEN[scale - dropped + POWER_BIAS];
  let nearest = (scaled + 0.5) | 0;
  // Halves go to the even digit, as in other shortest printers.
  if (nearest - scaled === 0.5) nearest &= ~1;
  if (value < 0) bytes[offset] = MINUS;
  return writeDecimal(bytes, value < 0 ? offset + 1 : offset, Math.min(Math.max(nearest, low), high), dropped - scale);
}

/** Settles a decimal so near an end of the interval that scaling cannot place it. */
function isInside(digits: number, scale: number, below: number, above: number, winsTies: boolean): boolean {
  const decimal = Number(`${digits}e${-scale}`);
  if (decimal !== below && decimal !== above) return decimal > below && decimal < above;
  // A decimal that only rounds onto the end reads differently through float64 than directly, so a tie must be exact.
  // Up to 10¹² the scaled end is itself exact, and beyond that no end is a decimal this short.
  if (!winsTies || scale > 12) return false;
  return scale >= 0
    ? decimal * POWERS_OF_TEN[scale + POWER_BIAS] === digits
    : BigInt(decimal) === BigInt(digits) * 10n ** BigInt(-scale);
}

/** Writes digits × 10^exponent the way JavaScript spells numbers. */
function writeDecimal(bytes: Uint8Array, offset: number, digits: number, exponent: number): number {
  let count = 1;
  while (digits >= POWERS_OF_TEN[count + POWER_BIAS]) count++;
  const whole = count + exponent;
  if (whole > 21 || whole < -5) {
    const end = writeDigits(bytes, offset, digits, count, 1);
    return writeAscii(bytes, end, `e${whole > 0 ? '+' : ''}${whole - 1}`);
  }
  // Below 1, leading zeros are just more digits.
  if (whole <= 0) return writeDigits(bytes, offset, digits, 1 - exponent, 1);
  let end = writeDigits(bytes, offset, digits, count, whole);
  for (let zeros = exponent; zeros > 0; zeros--) bytes[end++] = ZERO;
  return end;
}

/** Writes `count` digits, with a point after the first `whole` of them if any follow. */
function writeDigits(bytes: Uint8Array, offset: number, digits: number, count: number, whole: number): number {
  const end = offset + count + (whole < count ? 1 : 0);
  let rest = digits | 0;
  for (let at = end - 1; at >= offset; at--) {
    if (at === offset + whole) {
      bytes[at] = POINT;
    } else {
      const next = (rest / 10) | 0;
      bytes[at] = ZERO + rest - next * 10;
      rest = next;
    }
  }
  return end;
}

function writeAscii(bytes: Uint8Array, offset: number, text: string): number {
  for (let index = 0; index < text.length; index++) bytes[offset + index] = text.charCodeAt(index);
  return offset + text.length;
}
