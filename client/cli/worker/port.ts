import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { portProblem } from '../../console/loopback.js';
import type { Worker } from '../../worker/index.js';
import { EXIT, Failure } from '../failure.js';
import type { Source } from './source.js';

/** How long the answer to the last synchronous job may take to leave. */
const LAST_ANSWER_MS = 2000;

/** The port stays open during a drain, so that new webhooks get the helper's 503 and are sent again. */
export async function listenOn(host: string, port: number, worker: Worker): Promise<Source> {
  const server = createServer(worker.handler);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Failure(
      EXIT.mistake,
      code === 'EADDRINUSE'
        ? portProblem(error, port, '--port')
        : `Cannot listen on port ${port} of ${host} (${String(code)}). Check --host and --port.`,
    );
  }
  const { address, family, port: chosen } = server.address() as AddressInfo;
  return {
    description: `http://${family === 'IPv6' ? `[${address}]` : address}:${chosen}`,
    async close() {
      const timer = setTimeout(() => server.closeAllConnections(), LAST_ANSWER_MS);
      await once(server.close(), 'close');
      clearTimeout(timer);
    },
  };
}
