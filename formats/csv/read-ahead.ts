import type { Block } from './blocks.js';

/** Enough for the pool's threads to share, and few enough to stay in the cache. */
const BLOCKS_AHEAD = 16;

/** The same blocks and errors in the same order. The first is read at once, and the others before they are needed. */
export function readAhead(blocks: AsyncGenerator<Block>): AsyncIterable<Block> {
  const asked: Promise<IteratorResult<Block>>[] = [];
  const ask = (): void => {
    const next = blocks.next();
    // An error waits for its turn, which may never come.
    next.catch(() => {});
    asked.push(next);
  };
  async function* inTurn(): AsyncGenerator<Block> {
    try {
      for (;;) {
        const { done, value } = await (asked.shift() ?? blocks.next());
        if (done) return;
        while (value.done < 1 && asked.length < BLOCKS_AHEAD) ask();
        yield value;
      }
    } finally {
      await blocks.return(undefined);
    }
  }
  ask();
  return inTurn();
}
