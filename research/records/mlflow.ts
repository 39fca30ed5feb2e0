import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unescape as unescapeLeniently } from 'node:querystring';
import { FactorcError } from '../../runtime/errors.js';
import type { RunRecord } from './store.js';

// MLflow's limits for one log-batch request, and for what is in it.
const MAX_METRICS = 1000;
const MAX_PARAMS_OR_TAGS = 100;
const MAX_KEY_LENGTH = 250;
const MAX_VALUE_LENGTH = 5000;
const MAX_REQUEST_BYTES = 900_000;
const TIMEOUT_MS = 15_000;

export function checkTrackingUrl(url: string): URL {
  if (URL.canParse(url) && /^https?:$/.test(new URL(url).protocol)) return new URL(url);
  // The text is not repeated, since it may hold a password.
  throw new FactorcError('INVALID_ARGUMENT', "MLflow's address must be a URL such as http://localhost:5000.");
}

/** MLflow takes keys for paths. One that must be changed gets a digest, so that two cannot become one. */
export function mlflowKey(key: string): string {
  if (key.length <= MAX_KEY_LENGTH && key.split('/').every((part) => /^[\w-][\w. -]*$/.test(part))) return key;
  const tail = /(\/h\d+\/\w+)?$/.exec(key)?.[0] ?? '';
  const head = key.slice(0, key.length - tail.length);
  return `${head.replace(/[^\w-]+/g, '_').slice(0, 180)}-${createHash('sha256').update(head).digest('hex').slice(0, 8)}${tail}`;
}

function* batchesOf<T>(items: readonly T[], most: number): Generator<T[]> {
  let [batch, bytes]: [T[], number] = [[], 0];
  for (const item of items) {
    const size = Buffer.byteLength(JSON.stringify(item));
    if (batch.length === most || bytes + size > MAX_REQUEST_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(item);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

class Client {
  readonly base: string;
  private readonly headers: Record<string, string> = {};

  /** Credentials come from the URL, or from the variables that MLflow's own client reads. */
  constructor(url: URL) {
    const {
      MLFLOW_TRACKING_TOKEN: token,
      MLFLOW_TRACKING_USERNAME: user,
      MLFLOW_TRACKING_PASSWORD: password,
    } = process.env;
    const login = url.username
      ? unescapeLeniently(`${url.username}:${url.password}`)
      : user && `${user}:${password ?? ''}`;
    if (login || token)
      this.headers.authorization = login ? `Basic ${Buffer.from(login).toString('base64')}` : `Bearer ${token}`;
    this.base = `${url.origin}${url.pathname.replace(/\/$/, '')}`;
  }

  async send(method: string, path: string, body?: object): Promise<Response> {
    const isFile = body instanceof Buffer;
    return fetch(`${this.base}/api/2.0/${path}`, {
      method,
      headers: { ...this.headers, 'content-type': isFile ? 'application/octet-stream' : 'application/json' },
      body: isFile ? body : body && JSON.stringify(body),
      redirect: 'error',
      signal: AbortSignal.timeout(isFile ? 8 * TIMEOUT_MS : TIMEOUT_MS),
    });
  }

  async call<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await this.send(method, path, body);
    const text = await response.text();
    if (response.ok) return JSON.parse(text || '{}');
    throw new Error(`${path.split('?')[0]} gave ${response.status}: ${text.slice(0, 200)}`);
  }

  async experimentId(name: string): Promise<string> {
    const byName = `mlflow/experiments/get-by-name?${new URLSearchParams({ experiment_name: name })}`;
    // Another process may create it at the same moment, so the answer to creating it does not matter.
    if ((await this.send('GET', byName)).status === 404) await this.send('POST', 'mlflow/experiments/create', { name });
    return (await this.call<{ experiment: { experiment_id: string } }>('GET', byName)).experiment.experiment_id;
  }
}

async function sendRun(client: Client, record: RunRecord, warn: (message: string) => void): Promise<void> {
  const { run } = await client.call<{ run: { info: { run_id: string; artifact_uri?: string } } }>(
    'POST',
    'mlflow/runs/create',
    {
      experiment_id: await client.experimentId(record.experiment),
      run_name: `${record.command} ${record.id}`,
      start_time: Date.parse(record.startedAt),
    },
  );
  const { run_id, artifact_uri = '' } = run.info;
  const timestamp = Date.parse(record.endedAt as string);
  const texts = (values: object): object[] =>
    Object.entries(values).flatMap(([key, value]) =>
      value === undefined
        ? []
        : { key: mlflowKey(key), value: String(value).slice(0, MAX_VALUE_LENGTH).toWellFormed() },
    );
  const formulas = Object.fromEntries(record.factors.map(({ name, formula }) => [`formula/${name}`, formula]));
  const lists: [name: string, items: object[], most: number][] = [
    ['params', texts({ ...record.parameters, ...formulas }), MAX_PARAMS_OR_TAGS],
    [
      'tags',
      texts({
        ...record.tags,
        'factorc.id': record.id,
        'factorc.data': record.data?.fingerprint,
        'factorc.error': record.error,
      }),
      MAX_PARAMS_OR_TAGS,
    ],
    [
      'metrics',
      Object.entries(record.metrics).map(([key, value]) => ({ key: mlflowKey(key), value, timestamp, step: 0 })),
      MAX_METRICS,
    ],
  ];
  let status = 'FAILED';
  try {
    for (const [name, items, most] of lists) {
      for (const batch of batchesOf(items, most))
        await client.call('POST', 'mlflow/runs/log-batch', { run_id, [name]: batch });
    }
    const root = /^mlflow-artifacts:(?:\/\/[^/]*)?\/(.*)/.exec(artifact_uri)?.[1];
    if (root === undefined && record.artifacts.length > 0)
      warn(`MLflow at ${client.base} does not serve artifacts, so they are only in ${record.folder}.`);
    for (const name of root === undefined ? [] : record.artifacts) {
      await client.call('PUT', `mlflow-artifacts/artifacts/${root}/${name}`, readFileSync(join(record.folder, name)));
    }
    status = record.status.toUpperCase();
  } finally {
    await client.call('POST', 'mlflow/runs/update', { run_id, status, end_time: timestamp });
  }
}

/** Copies a finished record to a tracking server. A failure is only a warning. */
export async function logToMlflow(url: string, record: RunRecord, warn: (message: string) => void): Promise<void> {
  const client = new Client(checkTrackingUrl(url));
  try {
    await sendRun(client, record, warn);
  } catch (error) {
    const { message, cause } = error as Error & { cause?: Error };
    warn(
      `MLflow at ${client.base} did not get the whole run (${cause?.message || message}). It is kept in ${record.folder}.`,
    );
  }
}
