// The reference is slow, obvious float64 code. It imports nothing from the product.

const strict =
  (f) =>
  (...values) =>
    values.some(Number.isNaN) ? Number.NaN : Number(f(...values));

const power = (x, y) => (Math.abs(x) === 1 && Math.abs(y) === Infinity ? 1 : x ** y);

const angle = (x) => (Math.abs(x) <= 1e14 ? x : Number.NaN);

export const elementwise = {
  Add: (x, y) => x + y,
  Sub: (x, y) => x - y,
  Mul: (x, y) => x * y,
  Div: (x, y) => x / y,
  Pow: strict(power),
  SignedPower: strict((x, y) => Math.sign(x) * power(Math.abs(x), y)),
  Neg: (x) => -x,
  Abs: (x) => Math.abs(x),
  Sign: (x) => Math.sign(x),
  Sqrt: (x) => Math.sqrt(x),
  Log: (x) => Math.log(x),
  Exp: (x) => Math.exp(x),
  Tanh: (x) => Math.tanh(x),
  Sin: (x) => Math.sin(angle(x)),
  Cos: (x) => Math.cos(angle(x)),
  Tan: (x) => Math.tan(angle(x)),
  Arcsin: (x) => Math.asin(x),
  Arccos: (x) => Math.acos(x),
  Arctan: (x) => Math.atan(x),
  Min: (x, y) => Math.min(x, y),
  Max: (x, y) => Math.max(x, y),
  Clip: (x, low, high) => Math.min(Math.max(x, low), high),
  GreaterThan: strict((x, y) => x > y),
  GreaterEqual: strict((x, y) => x >= y),
  LessThan: strict((x, y) => x < y),
  LessEqual: strict((x, y) => x <= y),
  Equals: strict((x, y) => x === y),
  NotEquals: strict((x, y) => x !== y),
  And: strict((x, y) => x !== 0 && y !== 0),
  Or: strict((x, y) => x !== 0 || y !== 0),
  Not: strict((x) => x === 0),
  Select: (condition, yes, no) => (Number.isNaN(condition) ? Number.NaN : condition !== 0 ? yes : no),
  IsMissing: (x) => (Number.isNaN(x) ? 1 : 0),
  SetInfOrNanToValue: (x, value) => (Number.isFinite(x) ? x : value),
};
