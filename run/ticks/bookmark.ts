// What a feed keeps in its stream's bookmark, to go on after a restart.

import type { BarShape } from './bar-clock.js';

const VERSION = 1;

export interface Bookmark {
  /** The last tick's time, as JSON. */
  readonly time: string;
  /** The time of the latest row, while that is a bar of history. */
  readonly bar?: string;
  readonly shape?: BarShape;
}

/** With no shape it is the bare time, which is all that earlier releases wrote. */
export function formatBookmark({ time, bar, shape }: Bookmark): string {
  return shape ? JSON.stringify({ factorcStream: VERSION, time, bar, shape }) : time;
}

/** A program of the user's may have saved any text, so the time is still to be checked. */
export function parseBookmark(text: string): Bookmark {
  if (!text.startsWith(`{"factorcStream":${VERSION},`)) return { time: text };
  try {
    return JSON.parse(text);
  } catch {
    return { time: text };
  }
}
