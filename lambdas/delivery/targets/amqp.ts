// A RabbitMQ broker, or any that speaks AMQP 0-9-1. A connection serves one message: one that is kept while Lambda
// is frozen misses its heartbeats.

import { create as createDomain } from 'node:domain';
import { connect, credentials, type ChannelModel, type ConfirmChannel } from 'amqplib';
import { withoutSecrets } from '../../../contract/blank-secrets.js';
import { brokerUrl } from '../../../contract/target.js';
import { SECOND } from '../../../contract/time.js';
import { secretsIn } from '../../rules/execution/report.js';
import { RefusedAddress } from '../address-guard.js';
import { connectOptions, hostOf, speaksNoTls, UNREACHABLE, whyNoConnection } from '../connection.js';
import { messageBody, messageId, signatureHeaders, type Message } from '../message.js';
import { PAUSES_MS, timeForTry, untilTaken, type LeftOf, type Try } from '../repeat.js';
import { failed, hasLimit, type Target } from '../target.js';

const TIMEOUT_MS = 10 * SECOND;
const GOODBYE_MS = SECOND;

export const target: Target = {
  send: (message) => untilTaken(message, (tries, leftOf) => tryOnce(message, tries, leftOf)),
  async test(message) {
    const failure = await sendMessage(message, TIMEOUT_MS);
    return { reachable: !failure, error: failure?.error };
  },
};

/** The broker has said no, and would say so again. */
class Refusal extends Error {}

interface Failure {
  error: string;
  mayPass: boolean;
  /** The message left, and the broker said neither yes nor no. */
  mayBeQueued: boolean;
}

async function tryOnce(message: Message, tries: number, leftOf: LeftOf): Promise<Try> {
  const failure = await sendMessage(message, timeForTry(TIMEOUT_MS, leftOf));
  if (!failure) return {};
  if (failure.mayBeQueued && hasLimit(message)) return { unanswered: failure.error };
  return { ...failed(failure.error), pause: failure.mayPass ? PAUSES_MS[tries - 1] : undefined };
}

async function sendMessage(message: Message, timeoutMs: number): Promise<Failure | undefined> {
  // Aborting destroys the socket, which fails whichever call of amqplib is waiting on it.
  const hangUp = new AbortController();
  let timer = setTimeout(() => hangUp.abort(), timeoutMs);
  let connection: ChannelModel | undefined;
  let blockedBy: string | undefined;
  let closedBy: Error | undefined;
  let wasSent = false;
  try {
    connection = await open(message, timeoutMs, hangUp.signal);
    connection.on('blocked', (reason: string) => (blockedBy = reason));
    // A call that was waiting learns only that its channel has ended, and not why.
    for (const event of ['error', 'close']) connection.on(event, (error?: Error) => (closedBy ??= error));
    const channel = await connection.createConfirmChannel();
    wasSent = true;
    await publish(channel, message);
    return undefined;
  } catch (thrown) {
    const { words, isRefusal } = hangUp.signal.aborted
      ? { words: silence(timeoutMs, Boolean(connection), blockedBy), isRefusal: false }
      : explain(thrown instanceof Refusal ? thrown : (closedBy ?? (thrown as Error)));
    const mayBeQueued = wasSent && !isRefusal;
    const error = `The broker did not ${mayBeQueued ? 'confirm' : 'take'} the message: ${words}`;
    // A broker that blocks publishers keeps what they have sent, so each try would leave it another copy.
    const mayPass = !isRefusal && !blockedBy;
    return { error: withoutSecrets(error, secretsIn(message)), mayPass, mayBeQueued };
  } finally {
    clearTimeout(timer);
    timer = setTimeout(() => hangUp.abort(), GOODBYE_MS);
    // Without a goodbye, the broker would log a warning for every message.
    await connection?.close().catch(() => undefined);
    clearTimeout(timer);
    hangUp.abort();
  }
}

function open({ input }: Message, timeoutMs: number, signal: AbortSignal): Promise<ChannelModel> {
  const url = brokerUrl(input.invocation_target);
  const options = connectOptions(url, timeoutMs);
  if (options instanceof RefusedAddress) throw options;
  // `url` is spelled as http, and so would lose a port of 80.
  const { protocol, port, pathname } = new URL(input.invocation_target);
  const { username = 'guest', password = 'guest' } = input.amqp ?? {};
  // amqplib gets the host as it was checked, and does not read it from the URL again.
  const address = {
    protocol: protocol.slice(0, -1),
    hostname: hostOf(url),
    port: Number(port),
    vhost: pathname.slice(1),
    heartbeat: 0,
  };
  const socket = { ...options, signal, noDelay: true, credentials: credentials.plain(username, password) };
  // amqplib acts on what follows the handshake before it hands over the connection, so nothing can listen for an error
  // there. Only a domain keeps such an error from crashing the function.
  return new Promise((resolve, reject) => {
    createDomain()
      .on('error', reject)
      .run(() => void connect(address, socket).then(resolve, reject));
  });
}

function publish(channel: ConfirmChannel, message: Message): Promise<void> {
  const { exchange = '', routing_key = '' } = message.input.amqp ?? {};
  const [id, body] = [messageId(message), messageBody(message)];
  const properties = {
    persistent: true,
    mandatory: true,
    contentType: 'application/json',
    messageId: id,
    appId: 'job-manager',
    headers: signatureHeaders(message.signer, id, body),
  };
  return new Promise((resolve, reject) => {
    channel.on('error', (error: Error) => reject(refusedByChannel(error)));
    // The broker confirms an unroutable message too, after it has returned it.
    channel.on('return', () => reject(unroutable(exchange, routing_key)));
    channel.publish(exchange, routing_key, Buffer.from(body), properties, (error: Error | null) => {
      if (!error) resolve();
      else reject(error.message === 'message nacked' ? new Refusal(NACKED) : error);
    });
  });
}

const NACKED = 'a queue refused it. Check whether the queue is full, and that its workers are running.';

/** By AMQP's reply code. */
const CHANNEL_ADVICE: Record<string, string> = {
  403: 'Give the user write permission on the exchange, or change amqp.username.',
  404: 'Declare the exchange, or change amqp.exchange.',
};

function refusedByChannel({ code, message }: NodeJS.ErrnoException): Refusal {
  const said = /with message "(.*)"$/s.exec(message)?.[1] ?? message;
  return new Refusal(`${said}. ${CHANNEL_ADVICE[String(code)] ?? "Check the broker's log."}`);
}

function unroutable(exchange: string, routing_key: string): Refusal {
  const key = JSON.stringify(routing_key);
  return new Refusal(
    exchange
      ? `no queue is bound to the exchange ${JSON.stringify(exchange)} for the key ${key}. Bind one, or change amqp.routing_key.`
      : `there is no queue ${key}. Declare it, or change amqp.routing_key.`,
  );
}

function silence(timeoutMs: number, isConnected: boolean, blockedBy: string | undefined): string {
  if (blockedBy) return `it blocks publishers (${blockedBy}). Free its memory or disk.`;
  const within = `within ${Math.ceil(timeoutMs / SECOND)} s`;
  return isConnected
    ? `it gave no answer ${within}. Check its load and its log.`
    : `no connection was made ${within}. ${UNREACHABLE}`;
}

const CHECK_PORT = 'Check that the port in invocation_target speaks AMQP, and whether it needs amqps://.';

/** amqplib gives these errors no code, so they are known by its words. */
const FAULTS: [said: RegExp, words: string, isRefusal: boolean][] = [
  [
    /^Handshake terminated by server: 403/,
    'it refused the login. Check amqp.username and amqp.password.',
    true,
  ],
  [/^SASL mechanism/, 'it takes no passwords on this port. Enable its PLAIN mechanism.', true],
  // amqplib drops the broker's reason, which would tell the two apart.
  [
    /^Expected ConnectionOpenOk; got <ConnectionClose/,
    'it refused the virtual host. Check that the one in invocation_target exists, and that the user may use it.',
    true,
  ],
  [/^(Frame size|Invalid frame|Unknown frame)/, `its answer is not AMQP. ${CHECK_PORT}`, false],
  [
    /^(Socket closed|Unexpected close|Client network socket)|ECONNRESET|EPIPE/,
    `it closed the connection. ${CHECK_PORT}`,
    false,
  ],
];

function explain(error: NodeJS.ErrnoException): { words: string; isRefusal: boolean } {
  const { message, code } = error;
  if (error instanceof Refusal) return { words: message, isRefusal: true };
  if (error instanceof RefusedAddress)
    return { words: `${message}. Change invocation_target.`, isRefusal: true };
  if (speaksNoTls(message)) {
    const words =
      'its port does not speak TLS. Start invocation_target with amqp://, or name the port that does.';
    return { words, isRefusal: true };
  }
  const noConnection = whyNoConnection(String(code));
  if (noConnection) return { words: noConnection, isRefusal: /certificate/.test(message) };
  const [, words = `${message}. Check the broker's log.`, isRefusal = false] =
    FAULTS.find(([said]) => said.test(message)) ?? [];
  return { words, isRefusal };
}
