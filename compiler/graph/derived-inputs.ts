// The inputs that data need not have a column for, since they follow from its times or from one symbol's rows.

export const CALENDAR_INPUTS = ['calendar.time_of_day', 'calendar.weekday', 'calendar.trading_day'] as const;
export type CalendarInput = (typeof CALENDAR_INPUTS)[number];

export const isCalendarInput = (name: string): name is CalendarInput => CALENDAR_INPUTS.includes(name as CalendarInput);

export const inputOfInstrument = (field: string, symbol: string): string => `${field}@${symbol}`;

export function instrumentOf(name: string): { field: string; symbol: string } | undefined {
  const at = name.indexOf('@');
  return at > 0 && at < name.length - 1 ? { field: name.slice(0, at), symbol: name.slice(at + 1) } : undefined;
}

export const isDerivedInput = (name: string): boolean => isCalendarInput(name) || instrumentOf(name) !== undefined;

/**
 * What a stock's prices are multiplied by to be adjusted for its splits and dividends so far. It is positive in every
 * cell, with or without a bar. `adjustment.scale@SYMBOL` is another instrument's.
 */
export const SCALE = 'adjustment.scale';

export const isScaleInput = (name: string): boolean => (instrumentOf(name)?.field ?? name) === SCALE;
