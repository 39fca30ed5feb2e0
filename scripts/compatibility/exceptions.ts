// Differences from a release that are meant. Each amends one spot of a report, so the rest of its line is still checked.

interface Exception {
  readonly release: string;
  readonly files: readonly string[];
  readonly was: string;
  readonly now: string;
  readonly reason: string;
}

const EXCEPTIONS: readonly Exception[] = [
  {
    release: '0.1.0',
    files: ['factorc.txt', 'runtime.txt', 'jobs.txt'],
    was: "'BUILD_FAILED' |",
    now: "'BUILD_FAILED' | 'INVALID_MODEL' |",
    reason: 'Only reading a model file gives this code, and no released call does that.',
  },
  {
    release: '0.1.0',
    files: ['factorc.txt'],
    was: "readonly command: 'eval' | 'backtest';",
    now: "readonly command: 'eval' | 'backtest' | 'fit' | 'mine';",
    reason: 'Only the new commands write such records.',
  },
  {
    release: '0.1.0',
    files: ['jobs.txt'],
    was: 'export type Collected = {',
    now: "export type Collected = { readonly command: 'fit' | 'mine' } | {",
    reason: 'Only jobs of the new commands are collected so.',
  },
  {
    release: '0.1.0',
    files: ['command-line.txt'],
    was: '--queue <n> = 64',
    now: '--queue <n> = 1024',
    reason: 'Requests that were turned away with 503 now wait. Every request that was answered still is.',
  },
];

export function withExceptions(release: string, file: string, text: string): string {
  return EXCEPTIONS.filter((each) => each.release === release && each.files.includes(file)).reduce(
    (amended, { was, now }) => {
      if (!amended.includes(was)) throw new Error(`${file} of ${release} has no "${was}"; remove that exception`);
      return amended.replaceAll(was, now);
    },
    text,
  );
}
