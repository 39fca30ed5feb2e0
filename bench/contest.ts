import Benchmark from 'benchmark';

export type Contestant = () => unknown;

/** The seconds that each of a few calls took. A slow contestant is called once. */
function sample(contestant: Contestant, maxTime: number): Promise<number[]> {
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
