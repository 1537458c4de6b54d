import { parseJson, stringifyJson } from '../../fhir/json.js';
import type { OperationOutcome } from '../../fhir/types.js';
import { session, sessionEnded } from './session.js';

interface Cause {
  message: string;
  path?: string;
}

/** A refusal, with the causes that the server gave. Status 0 means that there was no answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly causes: Cause[],
    /** The whole answer, if it was JSON. */
    readonly body?: unknown,
  ) {
    super(causes.map(({ message }) => message).join('\n'));
  }
}

export type Query = Record<string, string | number | boolean | undefined>;

interface RequestOptions {
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Leaves out what is undefined or empty. */
export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text ? `${path}${path.includes('?') ? '&' : '?'}${text}` : path;
}

/** For a link to a path of the server, which a proxy may serve below a prefix. */
export function serverUrl(path: string): string {
  return new URL(path.replace(/^\//, './'), document.baseURI).href;
}

/** Decimals keep their spelling: show them with `decimalText` of src/fhir/decimal.ts. */
export async function get<T>(path: string, query?: Query, options?: RequestOptions): Promise<T> {
  return jsonOf(await request('GET', withQuery(path, query), undefined, options));
}

/** A string or a Blob goes as it is, anything else as JSON. */
export async function send<T>(method: string, path: string, body?: unknown, options?: RequestOptions): Promise<T> {
  return jsonOf(await request(method, path, body, options));
}

async function request(method: string, path: string, body?: unknown, options: RequestOptions = {}): Promise<Response> {
  const isRaw = body === undefined || typeof body === 'string' || body instanceof Blob;
  const headers = new Headers(options.headers);
  if (!headers.has('Accept')) headers.set('Accept', 'application/json');
  if (!isRaw && !headers.has('Content-Type')) headers.set('Content-Type', 'application/json');
  const { csrfToken } = session.get();
  if (csrfToken && method !== 'GET') headers.set('X-CSRF-Token', csrfToken);
  const init = { method, headers, signal: options.signal, body: isRaw ? body : stringifyJson(body) };
  const response = await fetch(serverUrl(path), init).catch((error: unknown) => {
    if (options.signal?.aborted) throw error;
    const doubt = method === 'GET' ? '' : ' Before you repeat a change, look whether it arrived.';
    throw new ApiError(0, [{ message: `The server cannot be reached.${doubt}` }]);
  });
  if (response.ok) return response;
  if (response.status === 401 && path !== '/api/login') sessionEnded();
  const answer = await jsonOf<unknown>(response).catch(() => undefined);
  throw new ApiError(response.status, causesOf(answer, response.status), answer);
}

async function jsonOf<T>(response: Response): Promise<T> {
  const text = await response.text();
  try {
    return (text ? parseJson(text) : undefined) as T;
  } catch {
    throw new ApiError(response.status, [{ message: 'The answer of the server is not JSON.' }]);
  }
}

function causesOf(answer: unknown, status: number): Cause[] {
  const { issue = [], error, message } = (answer ?? {}) as Partial<OperationOutcome & Cause & { error: Cause }>;
  const causes = issue
    .filter(({ severity }) => severity === 'error' || severity === 'fatal')
    .map(({ details, diagnostics, code, expression }) => ({
      message: details?.text ?? diagnostics ?? code,
      path: expression?.[0],
    }));
  if (causes.length) return causes;
  return [{ message: error?.message ?? message ?? `The server answered with status ${status}.` }];
}
