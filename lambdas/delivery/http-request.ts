import http from 'node:http';
import https from 'node:https';
import { RefusedAddress } from './address-guard.js';
import { connectOptions } from './connection.js';

/** How long a body is waited for once the status has said all that counts. */
const BODY_GRACE_MS = 2000;

export interface HttpRequest {
  url: string;
  method: string;
  body: string;
  headers?: Record<string, string>;
  timeoutMs: number;
  /** A shorter time, for a host that does not even take the connection. */
  connectTimeoutMs?: number;
  /** How much of the answer to read. The connection is dropped after that. */
  maxBytes: (status: number, contentType: string) => number;
  /** A 2xx is no answer unless its body comes to an end, or to `maxBytes`. */
  needsBody?: boolean;
}

export interface Answer {
  status: number;
  retryAfter?: string;
  location?: string;
  contentType?: string;
  contentEncoding?: string;
  body: Buffer;
  /** The body went on, or broke off. */
  isCut?: boolean;
  /** From the start of the request to the status. */
  afterMs: number;
}

export interface NoAnswer {
  error: string;
  kind: 'timeout' | 'network' | 'refused';
  /** Node's, such as ECONNREFUSED. */
  code?: string;
  /** The host took the connection. */
  wasConnected?: boolean;
  /** All of the request had left, so the target may be at work on it. */
  wasSent?: boolean;
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

/** Whether the same request might be taken later. */
export function mayPass(failure: Answer | NoAnswer): boolean {
  return 'kind' in failure
    ? failure.kind !== 'refused'
    : [408, 429].includes(failure.status) || failure.status >= 500;
}

// What a proxy answers when it has given up on the service behind it, or has lost it. 520 and 524 are Cloudflare's.
const GAVE_UP = [504, 524];
const LOST = [502, 520];
/** A proxy that says so this soon has found the service down, as it is during a deployment. */
const AT_ONCE_MS = 2000;

/** Whether the service may be at work on a request that it did not answer. */
export function mayBeAtWork(failure: Answer | NoAnswer): boolean {
  if ('kind' in failure) return failure.wasSent === true;
  return GAVE_UP.includes(failure.status) || (LOST.includes(failure.status) && failure.afterMs > AT_ONCE_MS);
}

/** Sends a request to a user's URL. It follows no redirect, and is bounded in time and size. */
export function httpRequest(options: HttpRequest): Promise<Answer | NoAnswer> {
  const {
    url,
    method,
    body,
    headers,
    timeoutMs,
    connectTimeoutMs = timeoutMs,
    maxBytes,
    needsBody,
  } = options;
  const target = new URL(url);
  const connecting = connectOptions(target, connectTimeoutMs);
  if (connecting instanceof RefusedAddress) return Promise.resolve(noAnswer(connecting));
  // Node gives a DELETE's body no length of its own accord.
  const length = method === 'GET' ? {} : { 'content-length': Buffer.byteLength(body) };

  return new Promise((resolve) => {
    const request = (target.protocol === 'https:' ? https : http).request(target, {
      method,
      headers: { 'user-agent': 'job-manager', ...headers, ...length },
      ...connecting,
      // A connection kept while Lambda is frozen is often dead when it thaws.
      agent: false,
    });
    const began = performance.now();
    const timers: NodeJS.Timeout[] = [];
    const end = (answer: Answer | NoAnswer): void => {
      timers.forEach(clearTimeout);
      request.destroy();
      resolve(answer);
    };

    let [wasConnected, isOpen, isWritten] = [false, false, false];
    request.on('socket', (socket) => {
      socket.once('connect', () => (wasConnected = true));
      socket.once(target.protocol === 'https:' ? 'secureConnect' : 'connect', () => (isOpen = true));
    });
    request.on('finish', () => (isWritten = true));
    let giveUp = (failure: NoAnswer): void => end({ ...failure, wasConnected, wasSent: isOpen && isWritten });
    const timeOut = (ms: number): void =>
      giveUp({
        kind: 'timeout',
        error: `no ${wasConnected ? 'answer' : 'connection'} within ${Math.round(ms / 100) / 10} s`,
      });
    timers.push(
      setTimeout(() => timeOut(timeoutMs), timeoutMs),
      setTimeout(() => wasConnected || timeOut(connectTimeoutMs), connectTimeoutMs),
    );

    // A NAT gateway drops a connection that is silent for 350 seconds, as a synchronous job's may be.
    request.setSocketKeepAlive(true, 60_000);
    request.on('error', (error) => giveUp(noAnswer(error)));
    request.on('response', (response) => {
      const { statusCode: status = 0, headers: given } = response;
      const afterMs = performance.now() - began;
      const chunks: Buffer[] = [];
      const answered = (isCut: boolean): void =>
        end({
          status,
          retryAfter: given['retry-after'],
          location: given.location,
          contentType: given['content-type'],
          contentEncoding: given['content-encoding'],
          body: Buffer.concat(chunks),
          isCut,
          afterMs,
        });
      let room = maxBytes(status, given['content-type'] ?? '');
      if (room === 0) return answered(false);
      if (!needsBody || !isSuccess(status)) {
        giveUp = () => answered(true);
        timers.push(setTimeout(() => answered(true), BODY_GRACE_MS));
      }
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk.subarray(0, Math.max(room, 0)));
        room -= chunk.length;
        if (room < 0) answered(true);
      });
      response.on('end', () => answered(false)).on('error', (error) => giveUp(noAnswer(error)));
    });
    request.end(body);
  });
}

export function noAnswer(error: NodeJS.ErrnoException): NoAnswer {
  // When every address of a host fails, the error has a code and no message.
  return {
    kind: error instanceof RefusedAddress ? 'refused' : 'network',
    error: error.message || (error.code ?? error.name),
    code: error.code,
  };
}
