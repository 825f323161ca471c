// What the console's proxy and local mode have in common: a server for this machine's own programs alone.

import type { IncomingMessage } from 'node:http';
import { InvalidArgumentError } from 'commander';

export const LAST_PORT = 65_535;

const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= LAST_PORT) return Number(text);
  throw new InvalidArgumentError(`A port is a whole number up to ${LAST_PORT}, or 0 for any free one.`);
}

/** Why a server could not listen. `flag` is the option that chooses the port. */
export function portProblem(error: unknown, port: number, flag: string): string {
  const { code } = error as NodeJS.ErrnoException;
  const problem = code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${String(code)})`;
  return `Port ${port} ${problem}. Choose another with ${flag}.`;
}

/** Any web page can send requests to loopback, under its own Origin or, by rebinding DNS, its own Host. */
export function isForeign({ headers: { host = '', origin } }: IncomingMessage): boolean {
  return !OWN_HOST.test(host) || (origin !== undefined && origin !== `http://${host}`);
}

/** Reads on past the limit: a client that is cut off while it sends never sees the answer. */
export function readBody(request: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  return new Promise((resolve, reject) => {
    request.on('data', (chunk: Buffer) => (size += chunk.length) <= limit && chunks.push(chunk));
    request.on('end', () => resolve(size <= limit ? Buffer.concat(chunks) : undefined)).on('error', reject);
  });
}
