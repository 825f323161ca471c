import dns from 'node:dns';
import { once } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { connect } from 'node:net';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';

/** While it is held, it accepts nothing. Once its backlog is full, the kernel drops each SYN. */
const SERVER = `
  const { parentPort, workerData } = require('node:worker_threads');
  const server = require('node:http').createServer((_, response) => response.writeHead(202).end());
  server.listen({ port: 0, host: '127.0.0.1', backlog: 1 }, () => {
    parentPort.postMessage(server.address().port);
    Atomics.wait(workerData, 0, 0);
  });
`;

/** `httpRequest` in a process in which every name has these addresses. */
async function postWith(addresses) {
  const lookup = vi.spyOn(dns, 'lookup').mockImplementation((_name, _options, done) => done(null, addresses));
  syncBuiltinESMExports();
  vi.stubEnv('ALLOW_LOOPBACK', 'true');
  vi.resetModules();
  onTestFinished(() => {
    lookup.mockRestore();
    syncBuiltinESMExports();
    vi.unstubAllEnvs();
    vi.resetModules();
  });
  return (await import('../../lambdas/delivery/http-request.js')).httpRequest;
}

test('a host is reached whose IPv4 handshake takes a second, and whose IPv6 address fails at once', async () => {
  const post = await postWith([
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ]);
  const hold = new Int32Array(new SharedArrayBuffer(4));
  const server = new Worker(SERVER, { eval: true, workerData: hold });
  const [port] = await once(server, 'message');
  const fillers = [1, 2].map(() => connect(port, '127.0.0.1').on('error', () => undefined));
  await Promise.all(fillers.map((socket) => once(socket, 'connect')));
  onTestFinished(() => server.terminate());
  setTimeout(() => Atomics.notify(hold, 0), 500);

  const url = `http://far-away.test:${port}/`;
  expect(await post({ url, method: 'POST', body: '{}', timeoutMs: 10_000, maxBytes: () => 0 })).toMatchObject(
    {
      status: 202,
    },
  );
});
