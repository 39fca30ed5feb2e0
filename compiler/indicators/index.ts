// Technical indicators, with TA-Lib's names, arguments and values.
export { BBANDS, KAMA, TEMA } from './averages.js';
export { CCI, MACD, MFI, OBV, RSI, STOCH, WILLR } from './momentum.js';
export { ADX, AROON, ATR, MINUS_DI, PLUS_DI, SAR, TRANGE } from './trend.js';
