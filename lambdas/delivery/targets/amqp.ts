// A RabbitMQ broker, or any that speaks AMQP 0-9-1. A connection serves one message: one that is kept while Lambda
// is frozen misses its heartbeats.

import { setTimeout as sleep } from 'node:timers/promises';
import { connect, credentials, type ChannelModel } from 'amqplib';
import { brokerUrl } from '../../../contract/target.js';
import { withoutSecrets } from '../../../contract/text.js';
import { SECOND } from '../../../contract/time.js';
import { secretsIn } from '../../rules/execution/report.js';
import { RefusedAddress } from '../address-guard.js';
import { connectOptions, hostOf, speaksNoTls, UNREACHABLE, whyNoConnection } from '../connection.js';
import { messageBody, messageId, signatureHeaders, type Message } from '../message.js';
import { PAUSES_MS, untilTaken, type Try } from '../repeat.js';
import { asTestResult, failed, type Target } from '../target.js';

const TIMEOUT_MS = 10 * SECOND;
const GOODBYE_MS = SECOND;

export const target: Target = {
  send: (message) => untilTaken(message, (tries) => tryOnce(message, tries)),
  test: (message) => tryOnce(message, 1).then(asTestResult),
};

/** The broker has said no, and would say so again. */
class Refusal extends Error {}

async function tryOnce(message: Message, tries: number): Promise<Try> {
  const hangUp = new AbortController();
  let connection: ChannelModel | undefined;
  let blockedBy: string | undefined;
  let timer: NodeJS.Timeout | undefined;
  const timedOut = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(silence(Boolean(connection), blockedBy))), TIMEOUT_MS);
  });
  try {
    connection = await Promise.race([open(message, hangUp.signal), timedOut]);
    connection.on('blocked', (reason: string) => (blockedBy = reason));
    await Promise.race([publish(connection, message), timedOut]);
    return {};
  } catch (error) {
    const { words, isFinal } = explain(error as Error);
    const failure = failed(
      `The broker did not take the message: ${withoutSecrets(words, secretsIn(message))}`,
    );
    return { ...failure, pause: isFinal ? undefined : PAUSES_MS[tries - 1] };
  } finally {
    clearTimeout(timer);
    // A broker that blocks publishers does not answer a close either.
    if (connection)
      await Promise.race([
        connection.close().catch(() => undefined),
        sleep(GOODBYE_MS, undefined, { ref: false }),
      ]);
    hangUp.abort();
  }
}

async function open({ input }: Message, signal: AbortSignal): Promise<ChannelModel> {
  const url = brokerUrl(input.invocation_target);
  const options = connectOptions(url, TIMEOUT_MS);
  if (options instanceof RefusedAddress) throw options;
  const { protocol, port, pathname } = new URL(input.invocation_target);
  const { username = 'guest', password = 'guest' } = input.amqp ?? {};
  // amqplib gets the host as it was checked, and does not read it from the URL again.
  const address = {
    protocol: protocol.slice(0, -1),
    hostname: hostOf(url),
    port: Number(port),
    vhost: pathname.slice(1),
  };
  const socket = { ...options, signal, noDelay: true, credentials: credentials.plain(username, password) };
  const connection = await connect(address, socket);
  // Whatever ends the connection also fails the call that is waiting on it.
  connection.on('error', () => undefined);
  return connection;
}

async function publish(connection: ChannelModel, message: Message): Promise<void> {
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
  const channel = await connection.createConfirmChannel();
  await new Promise<void>((resolve, reject) => {
    channel.on('error', reject);
    // The broker confirms an unroutable message too, after it has returned it.
    channel.on('return', () => reject(unroutable(exchange, routing_key)));
    channel.publish(exchange, routing_key, Buffer.from(body), properties, (error: Error | null) =>
      error ? reject(error) : resolve(),
    );
  });
}

function unroutable(exchange: string, routing_key: string): Refusal {
  const key = JSON.stringify(routing_key);
  return new Refusal(
    exchange
      ? `no queue is bound to the exchange ${JSON.stringify(exchange)} for the key ${key}. Bind one, or change amqp.routing_key.`
      : `there is no queue ${key}. Declare it, or change amqp.routing_key.`,
  );
}

function silence(isConnected: boolean, blockedBy: string | undefined): string {
  const within = `within ${TIMEOUT_MS / SECOND} s`;
  if (blockedBy) return `it blocks publishers (${blockedBy}). Free its memory or disk.`;
  return isConnected ? `it confirmed nothing ${within}.` : `no connection was made ${within}. ${UNREACHABLE}`;
}

/** By what amqplib says: the advice. None of these passes by itself. */
const REFUSALS: [said: RegExp, advice: string][] = [
  [/Handshake terminated.*403/, 'Check amqp.username and amqp.password.'],
  [
    /Expected ConnectionOpenOk|NOT.ALLOWED/,
    'Check the virtual host in invocation_target, and that the user may use it.',
  ],
  [/NOT.FOUND/, 'Declare the exchange, or change amqp.exchange.'],
  [/ACCESS.REFUSED/, 'Give the user write permission on the exchange.'],
  [/message nacked/, 'Check whether the queue is full.'],
];

function explain(error: NodeJS.ErrnoException): { words: string; isFinal: boolean } {
  const said = error.message.replace(/\.$/, '');
  if (error instanceof Refusal) return { words: error.message, isFinal: true };
  if (error instanceof RefusedAddress) return { words: `${said}. Change invocation_target.`, isFinal: true };
  const advice = REFUSALS.find(([pattern]) => pattern.test(said))?.[1];
  if (advice) return { words: `${said}. ${advice}`, isFinal: true };
  if (speaksNoTls(said))
    return {
      words: 'its port does not speak TLS. Start invocation_target with amqp://, or name the port that does.',
      isFinal: true,
    };
  const hungUp = /opening handshake|ECONNRESET|frame/i.test(said)
    ? `${said}. Check that the port in invocation_target speaks AMQP, and whether it needs amqps://.`
    : error.message;
  return { words: whyNoConnection(String(error.code)) ?? hungUp, isFinal: false };
}
