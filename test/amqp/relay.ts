// A server in front of the broker, which breaks the conversation where a test wants it broken.

import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { broker, urlOf } from './broker.js';

/** What the broker says to a publisher, in order. It waits for a reply to each, so each is one chunk. */
export const ANSWERS = ['start', 'tune', 'open-ok', 'channel-ok', 'select-ok', 'ack', 'close-ok'];

/** `fault(socket, bytes)` takes the place of the answer `at`, in the first `times` connections. */
export async function startRelay(at, fault, times = Infinity) {
  const sockets = [];
  const relay = { connections: 0 };
  // Half open, so that a client which only says goodbye and waits is not helped to close.
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const faulty = ++relay.connections <= times ? ANSWERS.indexOf(at) : Infinity;
    const upstream = connect({ port: broker.amqp, host: '127.0.0.1', noDelay: true });
    for (const socket of [client, upstream]) sockets.push(socket.on('error', () => undefined));
    client.pipe(upstream);
    let count = 0;
    upstream.on('data', (bytes) => {
      if (count < faulty) client.write(bytes);
      if (count++ === faulty) fault(client, bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return Object.assign(relay, { url: urlOf(server.address().port) });
}

export const hangUp = (socket) => socket.end();
export const staySilent = () => undefined;
