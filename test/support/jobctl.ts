import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { jobctl } from '../../client/cli/program.js';

/** Runs jobctl in this process. A string is split at its spaces. `clock.sleep` is called between its polls. */
export async function runJobctl(line, { stdin = '', env = {}, isTTY = false, clock } = {}) {
  const result = { out: '', err: '' };
  const host = Object.assign(new EventEmitter(), {
    env,
    stdin: Object.assign(Readable.from([Buffer.from(stdin)]), { isTTY }),
    stdout: { write: (more) => (result.out += more), isTTY },
    stderr: { write: (more) => (result.err += more), isTTY },
    clock: clock && { now: clock.now, sleep: (milliseconds) => clock.sleep(milliseconds, host) },
  });
  const code = await jobctl(words(line), host);
  return Object.defineProperty({ ...result, code }, 'json', { get: () => JSON.parse(result.out) });
}

/** jobctl aimed at the product, and on its clock. */
export function jobctlFor(product) {
  return (line, { sleep = () => product.idle(), ...options } = {}) =>
    runJobctl([...words(line), '--url', product.local.url], {
      clock: { now: () => product.clock.now(), sleep },
      ...options,
    });
}

function words(line) {
  return typeof line === 'string' ? line.split(' ') : line;
}

/** A loopback server for one test. `answer` returns `[status, body, headers]`, or nothing if it answers by itself. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: await text(incoming) };
    const [status, body, more] = (await answer(request, requests.push(request), response)) ?? [];
    if (status) response.writeHead(status, more).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

export const EMPTY_PAGE = { count: 0, results: [], paging: {} };
