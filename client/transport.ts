import type { FieldError, ProblemBody } from '../contract/problem.js';
import { ROUTES, type RouteName } from '../contract/routes.js';
import { parseJson } from '../contract/values.js';

export interface TransportOptions {
  /** The API's base URL, with its stage. */
  url: string;
  /** Sends each request, and may sign it first. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /**
   * How often a request is repeated after a network error, a 429 or a 5xx.
   *
   * @default 3
   */
  retries?: number;
  /**
   * How long one try may take.
   *
   * @default 35000, a little over API Gateway's own limit
   */
  timeoutMs?: number;
}

export interface Call {
  /** Holds the values for the route's path. */
  path?: object;
  /** What is undefined is left out. */
  query?: Record<string, number | boolean | undefined>;
  body?: object;
  headers?: Record<string, string>;
  /** False if a repeat would do the thing twice. */
  repeatable?: boolean;
}

/** The API's refusal of a request. */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly status: number;
  /** For a 400, what is wrong with each field. */
  readonly errors: FieldError[];

  constructor(status: number, { detail, errors = [] }: Partial<ProblemBody>) {
    super(detail ?? `The API answered ${status}.`);
    this.status = status;
    this.errors = errors;
  }
}

/** Throws an `ApiError`, or what `fetch` throws. */
export async function send<Answer>(
  options: TransportOptions,
  name: RouteName,
  call: Call = {},
): Promise<Answer> {
  const {
    url,
    fetch: sendOnce = (target: string, init: RequestInit) => fetch(target, init),
    retries = 3,
    timeoutMs = 35_000,
  } = options;
  const { method, path } = ROUTES[name];
  const values = (call.path ?? {}) as Partial<Record<string, string>>;
  const target =
    url.replace(/\/+$/, '') +
    path.replace(/\{(\w+)\}/g, (_, field: string) => segment(field, values[field])) +
    queryOf(call);
  const init = {
    method,
    headers: { ...(call.body && { 'content-type': 'application/json' }), ...call.headers },
    body: call.body && JSON.stringify(call.body),
  };

  for (let tries = 0; ; tries++) {
    try {
      return await read<Answer>(await sendOnce(target, { ...init, signal: AbortSignal.timeout(timeoutMs) }));
    } catch (error) {
      if (tries >= retries || !mayRepeat(error, call)) throw error;
      await new Promise((resolve) => setTimeout(resolve, (1 + Math.random()) * 100 * 2 ** tries));
    }
  }
}

function queryOf({ query = {} }: Call): string {
  const pairs = Object.entries(query).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
}

export function mayRepeat(error: unknown, { repeatable = true }: Call = {}): boolean {
  // A request that was throttled has done nothing.
  if (error instanceof ApiError) return error.status === 429 || (repeatable && error.status >= 500);
  return repeatable && (error instanceof TypeError || isTimeout(error));
}

export function isTimeout(error: unknown): boolean {
  return error instanceof Error && error.name === 'TimeoutError';
}

export function notTheApi(status: number): ApiError {
  return new ApiError(status, {
    detail: `The answer (${status}) is not Job Manager's. Is this the API's URL?`,
  });
}

/** A URL swallows an empty segment, `.` and `..`, which would turn the request into one for another route. */
function segment(field: string, value = ''): string {
  if (!/^\.{0,2}$/.test(value)) return encodeURIComponent(value);
  const message = 'must start with a letter or digit';
  throw new ApiError(400, { detail: `${field}: ${message}`, errors: [{ field, message }] });
}

async function read<Answer>(response: Response): Promise<Answer> {
  const text = await response.text();
  if (response.status === 204) return undefined as Answer;
  const body = parseObject(text);
  if (!body) throw notTheApi(response.status);
  if (response.ok) return body as Answer;
  // API Gateway says `message` where it refuses a request before it has found our API.
  const detail = [body.detail, body.message].find((said) => typeof said === 'string');
  throw new ApiError(response.status, { detail, errors: Array.isArray(body.errors) ? body.errors : [] });
}

function parseObject(text: string): Record<string, unknown> | undefined {
  const value = parseJson(text);
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
}
