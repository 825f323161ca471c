import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';

export async function request(method, url, body?, headers = {}) {
  const raw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
  const response = await fetch(url, { method, headers, body: raw ? body : JSON.stringify(body) });
  const answer = await response.text();
  return {
    status: response.status,
    headers: response.headers,
    body: answer ? JSON.parse(answer) : undefined,
  };
}

export function eventually(check) {
  return vi.waitFor(check, { timeout: 20_000, interval: 40 });
}

/** A service on loopback. Each inbox is a URL that keeps what it is sent and answers as it is told to. */
export async function startService() {
  const inboxes = new Map();
  const server = createServer(async (incoming, response) => {
    const inbox = inboxes.get(incoming.url.split('?')[0]);
    const raw = await text(incoming);
    const body = incoming.headers['webhook-body'] ? undefined : JSON.parse(raw);
    const message = {
      method: incoming.method,
      body,
      raw,
      headers: incoming.headers,
      call: (reply) => request('POST', body.callback_url, reply),
    };
    inbox.received.push(message);
    await inbox.answer(response, message);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    inbox(answer = accept) {
      // No URL may be the start of another, or it would look like a leak of that one.
      const path = `/${inboxes.size}/inbox`;
      let taken = 0;
      const inbox = {
        url: `http://127.0.0.1:${server.address().port}${path}`,
        received: [],
        answer,
        next: () =>
          eventually(() => {
            if (taken === inbox.received.length) throw new Error(`Nothing more came to ${path}.`);
            return inbox.received[taken++];
          }),
      };
      inboxes.set(path, inbox);
      return inbox;
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

export function accept(response) {
  response.writeHead(202).end();
}

/** Answers a webhook by reporting at once. */
export function reporting(reply) {
  return async (response, webhook) => {
    accept(response);
    await webhook.call(typeof reply === 'function' ? reply(webhook.body) : reply).catch(() => undefined);
  };
}
