// Calls to the server, with its token if it has one.
import { byId } from '../../../research/report/page/elements.js';

const TOKEN = 'factorc-token';

/** A `body` makes it a POST. What the server refuses is thrown with its reason. */
export async function ask<T>(
  path: string,
  query: Record<string, string | number | undefined> = {},
  body?: object,
  signal?: AbortSignal,
): Promise<T> {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value === undefined || value === '' ? [] : [[name, String(value)]],
  );
  const token = sessionStorage.getItem(TOKEN);
  const response = await fetch(given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path, {
    method: body ? 'POST' : 'GET',
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: body && JSON.stringify(body),
    signal,
  }).catch(() => Promise.reject(new Error('The server does not answer. Is "factorc ui" still running?')));
  if (response.status === 401) byId('sign-in').hidden = false;
  const answer = await response.json();
  if (response.ok) return answer;
  throw new Error(response.status === 401 ? 'The token is missing or wrong.' : answer.error);
}

byId('sign-in').onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem(TOKEN, (byId('token') as HTMLInputElement).value.replace(/[^!-~]/g, ''));
  location.reload();
};

/** Makes a function that runs `work` anew, gives up the call before, and shows a failure in the element `notice`. */
export function latestOnly(
  notice: string,
  work: (signal: AbortSignal) => Promise<string | undefined>,
): () => Promise<void> {
  let running: AbortController | undefined;
  return async () => {
    running?.abort();
    running = new AbortController();
    const { signal } = running;
    const message = await work(signal).catch((error: Error) => error.message);
    if (!signal.aborted) byId(notice).textContent = message ?? '';
  };
}

export function debounced(milliseconds: number, work: () => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds);
  };
}
