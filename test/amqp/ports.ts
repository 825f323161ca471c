import { once } from 'node:events';
import { createServer } from 'node:net';

/** Ports of loopback that were ours a moment ago. All are held at once, so that no two are the same. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer());
  await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}
