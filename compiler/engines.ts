export const ENGINES = ['auto', 'compiled', 'interpreted'] as const;
export type Engine = (typeof ENGINES)[number];
