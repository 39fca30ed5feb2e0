// Requests to an OpenAI-compatible endpoint, within a budget.
import { setTimeout } from 'node:timers/promises';
import OpenAI, { APIError } from 'openai';
import { checkAborted } from '../../../formats/errors.js';
import { FactorcError } from '../../../runtime/errors.js';
import type { ChatSettings } from './options.js';

export interface Message {
  readonly role: 'system' | 'user' | 'assistant';
  readonly content: string;
}

const [LONGEST_ANSWER, LONGEST_REPLY, LONGEST_ERROR] = [4 << 20, 50_000, 300];
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 60_000];
/** Shorter ones are the placeholders that local servers take, and may be part of any word. */
const SHORTEST_SECRET = 8;

/** The client would hold an answer of any length. */
const boundedFetch: typeof fetch = async (url, init) => {
  const response = await fetch(url, init);
  let length = 0;
  const counting = new TransformStream<Uint8Array, Uint8Array>({
    transform(piece, stream) {
      length += piece.length;
      length > LONGEST_ANSWER ? stream.error(new Error('the answer is over 4 MB')) : stream.enqueue(piece);
    },
  });
  return new Response(response.body?.pipeThrough(counting), response);
};

const statusOf = (error: unknown): number | undefined => (error instanceof APIError ? error.status : undefined);

function causeOf(error: Error): string {
  return error.cause instanceof Error ? causeOf(error.cause) : error.message || String(Reflect.get(error, 'code'));
}

export class Chat {
  /** How many requests have been made. */
  calls = 0;
  readonly #settings: ChatSettings;
  readonly #key = process.env.OPENAI_API_KEY?.trim() ?? '';
  readonly #client: OpenAI;
  #wantsJson = true;
  #hasAnswered = false;

  constructor(settings: ChatSettings) {
    this.#settings = settings;
    // Retries are made here, where they count against the budget.
    this.#client = new OpenAI({
      ...{ baseURL: settings.proposer, apiKey: this.#key || 'none', organization: null, project: null },
      ...{ maxRetries: 0, fetch: boundedFetch, logLevel: 'off', timeout: Math.ceil(2000 * settings.timeout) },
    });
  }

  get isSpent(): boolean {
    return this.calls >= this.#settings.calls;
  }

  /** The model's reply. Call it only while the budget is not spent. */
  async send(messages: readonly Message[], signal?: AbortSignal): Promise<string> {
    const { retries, timeout } = this.#settings;
    for (let failures = 0; ; ) {
      // The client's own timeout ends with the headers, and a body can stall too.
      const late = AbortSignal.timeout(Math.ceil(1000 * timeout));
      try {
        this.calls++;
        return this.#redacted(await this.#request(messages, signal ? AbortSignal.any([signal, late]) : late));
      } catch (error) {
        checkAborted(signal);
        const status = statusOf(error);
        // Not every endpoint has JSON mode.
        const mayLackJson = this.#wantsJson && !this.#hasAnswered && (status === 400 || status === 422);
        const mayPass = status === undefined || status >= 500 || [408, 409, 429].includes(status);
        if (this.isSpent || !(mayLackJson || (mayPass && failures < retries)))
          throw this.#failure(late.aborted ? `no answer in ${timeout} s` : causeOf(error as Error), status);
        if (mayLackJson) this.#wantsJson = false;
        else await this.#pause(error, failures++, signal);
      }
    }
  }

  async #request(messages: readonly Message[], signal: AbortSignal): Promise<string> {
    const { llm: model, temperature } = this.#settings;
    const format = this.#wantsJson ? { response_format: { type: 'json_object' as const } } : {};
    const answer = await this.#client.chat.completions.create(
      { model, messages: [...messages], temperature, ...format },
      { signal },
    );
    const message = answer?.choices?.[0]?.message;
    if (!message) throw new Error('its answer is no chat completion');
    this.#hasAnswered = true;
    // Some endpoints give a list of parts.
    return [message.content as unknown]
      .flat()
      .map((part) => (typeof part === 'string' ? part : String(Object(part).text ?? '')))
      .join('');
  }

  async #pause(error: unknown, failures: number, signal?: AbortSignal): Promise<void> {
    const asked = error instanceof APIError ? Number(error.headers?.get('retry-after') ?? Number.NaN) : Number.NaN;
    const pause = Math.min(asked >= 0 ? 1000 * asked : FIRST_PAUSE_MS * 2 ** failures, LONGEST_PAUSE_MS);
    await setTimeout(pause, undefined, { signal }).catch(() => checkAborted(signal));
  }

  /** An endpoint may repeat the key, and what it says goes into logs and records. */
  #redacted(text: string): string {
    return (this.#key.length >= SHORTEST_SECRET ? text.replaceAll(this.#key, '(key)') : text).slice(-LONGEST_REPLY);
  }

  #failure(cause: string, status: number | undefined): FactorcError {
    const cure =
      status === 401 || status === 403
        ? 'Set OPENAI_API_KEY.'
        : status === 404
          ? "Check the model's name, and the URL, which mostly ends in /v1."
          : 'See that it is up, or raise --timeout or --retries.';
    const told = this.#redacted(cause)
      .replace(/\p{C}+/gu, ' ')
      .slice(0, LONGEST_ERROR)
      .replace(/\.$/, '');
    return new FactorcError('IO_ERROR', `The model at ${this.#settings.proposer} failed: ${told}. ${cure}`);
  }
}
