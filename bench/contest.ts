import Benchmark from 'benchmark';

export type Contestant = () => unknown;

/** A call this long hides what it costs to start after a pause. */
const LONG_CALL_SECONDS = 5;

/**
 * The seconds that each of a few calls took. The first call after waiting for a slow contestant can take half as long again,
 * which would fall on whoever comes next. So it counts only if it is long, and is then the only one.
 */
async function sample(contestant: Contestant, maxTime: number): Promise<number[]> {
  const start = performance.now();
  await contestant();
  const first = (performance.now() - start) / 1000;
  if (first > LONG_CALL_SECONDS) return [first];
  return new Promise((resolve, reject) => {
    const benchmark = new Benchmark({
      defer: true,
      minSamples: 1,
      maxTime,
      minTime: Math.min(maxTime, 0.05),
      fn: (deferred: Benchmark.Deferred) => {
        Promise.resolve()
          .then(contestant)
          .then(() => deferred.resolve(), reject);
      },
      onComplete: () => resolve(benchmark.stats.sample),
    });
    benchmark.run();
  });
}

export function quantile(values: readonly number[], level: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = level * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

/** Each contestant's median seconds; NaN for one that is absent. They take turns, so that a noisy spell falls on all. */
export async function contest(
  contestants: readonly (Contestant | undefined)[],
  rounds: number,
  secondsPerTurn = 0.5,
): Promise<number[]> {
  const samples: number[][] = contestants.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contestant] of contestants.entries()) {
      if (contestant) samples[index].push(quantile(await sample(contestant, secondsPerTurn), 0.5));
    }
  }
  return samples.map((seconds) => quantile(seconds, 0.5));
}
