// Breaks the conversation at each of its steps. The target runs in this process, where its sockets and timers can
// be seen, and where Vitest fails the run on an error or a rejection that nobody handles.

import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { target } from '../../lambdas/delivery/targets/amqp.js';
import { broker, newQueue } from './broker.js';
import { ANSWERS, hangUp, startRelay } from './relay.js';

let sockets;
const collect = ({ socket }) =>
  socket.once('connect', () => socket.remotePort !== broker.amqp && sockets.push(socket));

beforeEach(() => {
  sockets = [];
  subscribe('net.client.socket', collect);
  vi.stubEnv('ALLOW_LOOPBACK', 'true').stubEnv('API_URL', 'http://localhost');
});

afterEach(() => {
  unsubscribe('net.client.socket', collect);
  vi.useRealTimers().unstubAllEnvs();
});

/** The error of a test message, once it is shown that nothing of the connection is left. */
async function errorWith(at, fault) {
  const { settings } = await newQueue();
  const { url } = await startRelay(at, fault);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
  const { error } = await target.test({
    execution: { execution_id: '20270104T090000000Z-0', attempt: 1, limits: { ttl_seconds: 60 } },
    input: { ...settings, invocation_target: url },
    signer: { secret: 'whsec_c2VjcmV0' },
    token: 'token',
  });
  expect([sockets.map(({ destroyed }) => destroyed), vi.getTimerCount()]).toEqual([[true], 0]);
  return error;
}

const PAGE = 'HTTP/1.1 400 Bad Request\r\n\r\n';
const FAULTS = {
  'hangs up': [hangUp, /closed the connection/],
  resets: [(socket) => socket.resetAndDestroy(), /closed the connection/],
  'falls silent': [() => vi.advanceTimersByTime(10_000), /within 10 s/],
  'speaks HTTP': [(socket) => socket.write(PAGE), /not AMQP/],
};

describe.each(Object.entries(FAULTS))('a server that %s', (_name, [fault, words]) => {
  test.each(ANSWERS.slice(0, -1))('in place of its %s is a failure', async (at) => {
    const error = await errorWith(at, fault);
    expect(error).toMatch(words);
    expect(error).toMatch(/\. Check /);
  });

  test('after it has confirmed the message is none', async () => {
    expect(await errorWith('close-ok', fault)).toBeUndefined();
  });
});

/** The frame of connection.close, with a reply code and a text. */
function closing(code, text) {
  const method = [0, 10, 0, 50, code >> 8, code & 255, text.length, ...Buffer.from(text), 0, 0, 0, 0];
  return Buffer.from([1, 0, 0, 0, 0, 0, method.length, ...method, 0xce]);
}

const LAST_WORDS = {
  'a shutdown': closing(320, 'CONNECTION_FORCED - shutdown'),
  'an internal error': closing(541, 'INTERNAL_ERROR'),
  nonsense: Buffer.from(PAGE),
};

describe.each(Object.entries(LAST_WORDS))('%s in the same packet', (_name, words) => {
  test.each(['open-ok', 'channel-ok', 'select-ok'])('as the %s is a failure', async (at) => {
    const fault = (socket, bytes) => socket.end(Buffer.concat([bytes, words]));
    expect(await errorWith(at, fault)).toMatch(/\. Check /);
  });
});
