// The HTTP servers of local mode. They check no credentials, so only this machine's own programs may reach them.

import { once } from 'node:events';
import { createServer, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { isForeign, portProblem, readBody } from '../client/console/loopback.js';
import { StartError } from './start-error.js';

export interface Reply {
  status: number;
  headers?: OutgoingHttpHeaders;
  body?: string | Buffer;
}

export interface Site {
  /** A longer body is refused with 413. */
  maxBodyBytes: number;
  answer(request: IncomingMessage, body: Buffer): Promise<Reply>;
  /** Puts a refusal in the site's own error format. */
  refuse(status: number, reason: string): Reply;
}

export interface Port {
  url: string;
  /** Requests wait until this is called, so that a site can be built around its own URL. */
  serve(site: Site): void;
  close(): Promise<void>;
}

async function replyTo(request: IncomingMessage, site: Site): Promise<Reply> {
  if (isForeign(request))
    return site.refuse(
      403,
      'Local mode answers only to the hosts 127.0.0.1 and localhost, and to no other origin.',
    );
  try {
    const body = await readBody(request, site.maxBodyBytes);
    if (!body) return site.refuse(413, `The body is over ${site.maxBodyBytes} bytes.`);
    return await site.answer(request, body);
  } catch (error) {
    return site.refuse(500, String(error));
  }
}

/** Port 0 takes any free one. `flag` is the option to suggest if the port cannot be had. */
export async function listen(port: number, flag: string): Promise<Port> {
  let serve: Port['serve'] = () => undefined;
  const site = new Promise<Site>((resolve) => (serve = resolve));
  // With no idle timeout, a client never reuses a connection just as the server closes it.
  const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    // A real date would make the SDK correct for the test clock.
    response.sendDate = false;
    site
      .then((ready) => replyTo(request, ready))
      .then(({ status, headers = {}, body }) => {
        response.statusCode = status;
        for (const [name, value] of Object.entries(headers)) response.setHeader(name, value ?? '');
        response.end(body);
      })
      .catch(() => response.destroy());
  });

  try {
    await once(server.listen({ port, host: '127.0.0.1', backlog: 4096 }), 'listening');
  } catch (error) {
    throw new StartError(portProblem(error, port, flag), { cause: error });
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    serve,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
