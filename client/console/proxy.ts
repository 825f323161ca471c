// Serves the console on loopback for a deployed stage, and lends the user's credentials to that page alone.

import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { MAX_BODY_BYTES, MAX_BODY_IN_WORDS } from '../../contract/limits.js';
import { consoleFile, pathOf } from './files.js';
import { forward, type Upstream } from './forward.js';
import { isForeign, readBody } from './loopback.js';
import { ABOUT_PATH, NO_SESSION, SESSION_PATH, type About } from './protocol.js';
import { json, problem, type Reply } from './reply.js';
import { Sessions } from './sessions.js';

export interface ProxyOptions extends Upstream {
  /** The stage, the URL's host, or `local` for local mode. */
  label: string;
  /** 0 takes any free one. */
  port: number;
}

export interface ConsoleProxy {
  url: string;
  /** A link that opens the console once. */
  newLink(): string;
  close(): Promise<void>;
}

function keyIn(body: Buffer): string {
  try {
    return String((JSON.parse(body.toString()) as { key: unknown }).key);
  } catch {
    return '';
  }
}

async function answer(request: IncomingMessage, options: ProxyOptions, sessions: Sessions): Promise<Reply> {
  if (isForeign(request)) return problem(403, 'The console answers only to its own page on 127.0.0.1.');
  const file = await consoleFile(request);
  if (file) return file;

  const body = await readBody(request, MAX_BODY_BYTES);
  if (!body) return problem(413, `The body is over ${MAX_BODY_IN_WORDS}.`);
  const line = `${request.method ?? ''} ${pathOf(request)}`;
  if (line === `POST ${SESSION_PATH}`) {
    const token = sessions.exchange(keyIn(body));
    return token ? json({ token }) : problem(401, 'This link has been used or replaced.', NO_SESSION);
  }
  if (!sessions.admits(request.headers.authorization))
    return problem(401, 'This browser has not opened the link that jobctl printed.', NO_SESSION);
  if (line === `GET ${ABOUT_PATH}`)
    return json({ label: options.label, local: options.label === 'local' } satisfies About);
  return forward(options, request, body);
}

export async function startProxy(options: ProxyOptions): Promise<ConsoleProxy> {
  const sessions = new Sessions();
  const server = createServer((request, response) => {
    answer(request, options, sessions)
      .then(({ status, headers, body }) => response.writeHead(status, headers).end(body))
      .catch(() => response.destroy());
  });
  await once(server.listen(options.port, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  return {
    url,
    // In the fragment, the key is in no request line, so a link preview or a prefetch does not use it up.
    newLink: () => `${url}/#key=${sessions.newKey()}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
