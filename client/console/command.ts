import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { connect, withConnectionOptions, type ConnectionOptions } from '../cli/connection.js';
import { EXIT, Failure } from '../cli/failure.js';
import { parsePort, portProblem } from './loopback.js';
import { startProxy } from './proxy.js';

interface Flags extends ConnectionOptions {
  port?: number;
}

function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => resolve());
  });
}

async function run({ port = 0, ...options }: Flags): Promise<void> {
  const { url, fetch, label } = await connect(options);
  const proxy = await startProxy({ url, fetch, label, port }).catch((error: unknown) => {
    throw new Failure(EXIT.mistake, portProblem(error, port, '--port'));
  });
  const stop = stopRequested();

  console.log(`The console for ${label} is at\n\n  ${proxy.newLink()}\n`);
  console.log('The link works once, and acts as you. Enter prints a new one. Ctrl-C stops the console.');
  const lines = createInterface({ input: process.stdin });
  lines.on('line', () => console.log(`  ${proxy.newLink()}`));

  await stop;
  lines.close();
  await proxy.close();
}

export function consoleCommand(): Command {
  const command = new Command('console')
    .description('Serve the web console on this machine, signing its calls with your AWS credentials')
    .option('--port <number>', 'port on 127.0.0.1 (default: any free one)', parsePort);
  return withConnectionOptions(command).action(run);
}
