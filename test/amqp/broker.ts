// The tests' own side of the broker: they declare queues and consume from them.

import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { connect } from 'amqplib';
import { inject, onTestFinished } from 'vitest';
import { eventually } from '../support/service.js';
import { PUBLISHER } from './accounts.js';
import { freePorts } from './ports.js';

export const broker = inject('broker');

export function urlOf(port = broker.amqp) {
  return `amqp://127.0.0.1:${port}`;
}

/** A new queue that lasts for one test, with the `settings` of a job that sends to it. */
export async function newQueue({ vhost = '/', ...options } = {}) {
  const address = { hostname: '127.0.0.1', port: broker.amqp, vhost: encodeURIComponent(vhost) };
  const connection = await connect({ ...address, ...PUBLISHER }, { noDelay: true });
  onTestFinished(() => connection.close());
  const channel = await connection.createChannel();
  const name = `queue-${randomUUID()}`;
  await channel.assertQueue(name, { exclusive: true, ...options });

  const taken = [];
  /** All that the queue has been given, oldest first. */
  async function messages() {
    for (let message; (message = await channel.get(name, { noAck: true }));) taken.push(message);
    return taken;
  }
  return {
    name,
    channel,
    messages,
    first: () => eventually(async () => (await messages())[0] ?? Promise.reject(new Error('No message'))),
    settings: { invocation_target: urlOf(), amqp: { routing_key: name, ...PUBLISHER } },
  };
}

export async function urlOfNothing() {
  return urlOf(...(await freePorts(1)));
}

/** rabbitmqctl is an Erlang node too, and would listen on a fixed port. */
export async function rabbitmqctl(...words) {
  const [port] = (await freePorts(1)).map(String);
  const ports = { RABBITMQ_CTL_DIST_PORT_MIN: port, RABBITMQ_CTL_DIST_PORT_MAX: port };
  await promisify(execFile)(broker.control.path, words, { env: { ...broker.control.env, ...ports } });
}
