export const ADJUSTMENTS = ['returns', 'all', 'none'] as const;
/** What is adjusted for splits and dividends. */
export type Adjustment = (typeof ADJUSTMENTS)[number];
