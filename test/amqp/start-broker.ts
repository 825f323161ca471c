// Starts a RabbitMQ of the tests' own, which shares no port, file or cookie with one that the machine may run.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { privateAuthority } from '../support/certificate.js';
import { DEFINITIONS } from './accounts.js';
import { freePorts } from './ports.js';

/** The one on Debian's PATH is a wrapper that changes to the system's user and folders. */
const SERVER = process.env.RABBITMQ_SERVER_PATH || '/usr/lib/rabbitmq/bin/rabbitmq-server';
const SUPERVISOR = fileURLToPath(new URL('supervise.sh', import.meta.url));
const START_MS = 90_000;

export default async function setup({ provide }) {
  if (!existsSync(SERVER))
    throw new Error(
      `There is no RabbitMQ at ${SERVER}. Install Debian's package rabbitmq-server (.ci/run shows how, without starting it), or set RABBITMQ_SERVER_PATH to that script of another installation, with Erlang on the PATH.`,
    );
  const [amqp, amqps, distribution, epmd] = await freePorts(4);
  const folder = mkdtempSync(join(tmpdir(), 'job-manager-broker-'));
  writeFiles(folder, { amqp, amqps });
  const env = environment(folder, { distribution, epmd });

  const log = join(folder, 'output.log');
  const output = openSync(log, 'a');
  // Detached, or Ctrl-C would end the supervisor before it has tidied up.
  const supervisor = spawn('sh', [SUPERVISOR, SERVER, folder], {
    env,
    cwd: folder,
    detached: true,
    stdio: ['pipe', output, output],
  });
  const exited = once(supervisor, 'exit');
  async function stop() {
    supervisor.stdin.end();
    await exited;
  }

  await untilStarted(log).catch(async (error) => {
    await stop();
    throw error;
  });
  const control = { path: join(dirname(SERVER), 'rabbitmqctl'), env };
  provide('broker', { amqp, amqps, authorityFile: join(folder, 'ca.pem'), control });
  return stop;
}

function writeFiles(folder, { amqp, amqps }) {
  const { ca, issue } = privateAuthority();
  // Not for 127.0.0.1, so that the same port also serves a certificate for another name.
  const { key, cert } = issue(['localhost']);
  const files = {
    'ca.pem': ca,
    'key.pem': key,
    'cert.pem': cert,
    'definitions.json': JSON.stringify(DEFINITIONS),
    enabled_plugins: '[].',
    'rabbitmq-env.conf': '',
    'rabbitmq.conf': [
      `listeners.tcp.1 = 127.0.0.1:${amqp}`,
      `listeners.ssl.1 = 127.0.0.1:${amqps}`,
      `ssl_options.certfile = ${join(folder, 'cert.pem')}`,
      `ssl_options.keyfile = ${join(folder, 'key.pem')}`,
      'ssl_options.verify = verify_none',
      `load_definitions = ${join(folder, 'definitions.json')}`,
      '',
    ].join('\n'),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

function environment(folder, { distribution, epmd }) {
  return {
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    HOME: folder,
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: String(epmd),
    // These also reach rabbitmqctl, and the short-lived node that the broker starts in order to have an epmd.
    ERL_FLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +S 2 +sbwt none',
    // With this the script becomes the broker, and does not start it under another process id.
    RABBITMQ_ALLOW_INPUT: 'true',
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '-noinput',
    RABBITMQ_NODENAME: 'test@localhost',
    RABBITMQ_DIST_PORT: String(distribution),
    RABBITMQ_CONF_ENV_FILE: join(folder, 'rabbitmq-env.conf'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'enabled_plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: folder,
    RABBITMQ_LOGS: '-',
  };
}

async function untilStarted(log) {
  const deadline = performance.now() + START_MS;
  for (;;) {
    const output = readFileSync(log, 'utf8');
    if (output.includes('Server startup complete')) return;
    if (/BOOT FAILED|Crash dump|: not found/.test(output) || performance.now() > deadline)
      throw new Error(`RabbitMQ did not start:\n${output.slice(-4000)}`);
    await sleep(100);
  }
}
