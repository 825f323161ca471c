import net from 'node:net';
import tls from 'node:tls';
import { RefusedAddress } from '../../address-guard.js';
import { connectOptions, hostOf } from '../../connection.js';
import { noAnswer, type NoAnswer } from '../../http-request.js';

/** Opens a connection as a request would, and closes it with nothing said. Undefined if that went well. */
export function tryConnecting(url: URL, timeoutMs: number): Promise<NoAnswer | undefined> {
  const options = connectOptions(url, timeoutMs);
  if (options instanceof RefusedAddress) return Promise.resolve(noAnswer(options));
  const [host, isSecure] = [hostOf(url), url.protocol === 'https:'];
  const address = { ...options, host, port: Number(url.port || (isSecure ? 443 : 80)) };
  const socket = isSecure
    ? tls.connect({ ...address, servername: net.isIP(host) ? undefined : host })
    : net.connect(address);

  return new Promise((resolve) => {
    const end = (failure?: NoAnswer): void => {
      clearTimeout(timer);
      socket.destroy();
      resolve(failure);
    };
    const timer = setTimeout(end, timeoutMs, {
      kind: 'timeout',
      error: `no connection within ${timeoutMs / 1000} s`,
    });
    socket.once(isSecure ? 'secureConnect' : 'connect', () => end());
    socket.on('error', (error: Error) => end(noAnswer(error)));
  });
}
