// The command line of local mode.

import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { LAST_PORT, parsePort } from '../client/console/loopback.js';
import { typeOfTarget } from '../contract/target.js';
import { DEMO_SERVICE, removeDemoJobs, runDemoJobs } from './demo/install.js';
import { DemoService } from './demo/service.js';
import { startLocal, type Local } from './index.js';
import { readableLine } from './log-lines.js';
import { EVENT_BUS_ARN } from './names.js';
import { StartError } from './start-error.js';

interface Flags {
  port: number;
  awsPort?: number;
  data: string;
  demo: boolean;
  unpunctual?: boolean;
  targetArn?: string[];
  targetEndpoint?: string;
  trustedCertificates?: string;
}

function collectArn(arn: string, earlier: string[] = []): string[] {
  if (['sqs', 'eventbridge'].includes(typeOfTarget(arn))) return [...earlier, arn];
  throw new InvalidArgumentError(
    'Give an ARN such as arn:aws:sqs:us-east-1:000000000000:jobs, or that of an event bus. Other targets need no listing.',
  );
}

function parseEndpoint(url: string): string {
  if (/^https?:\/\//.test(url) && URL.canParse(url)) return url;
  throw new InvalidArgumentError('Give a URL such as http://127.0.0.1:9324.');
}

function parseCertificates(file: string): string {
  try {
    const text = readFileSync(file, 'utf8');
    new X509Certificate(text);
    return path.resolve(file);
  } catch (error) {
    throw new InvalidArgumentError(`Give a file of PEM certificates (${(error as Error).message}).`);
  }
}

function printLog(source: string, line: string): void {
  const readable = readableLine(source, line, new Date());
  if (readable) console.log(readable);
}

function banner({ url, awsUrl }: Local, { data, demo }: Flags): string {
  return [
    `Job Manager is running at ${url} (the API, and the console in a browser)`,
    `  AWS stand-ins  ${awsUrl}`,
    `  Data folder    ${data}`,
    '',
    `Try: curl ${url}${demo ? `/services/${DEMO_SERVICE}/executions` : '/jobs'}`,
    'Ctrl-C stops it. Jobs and history are kept.',
    '',
  ].join('\n');
}

/** The listeners stay, because a terminal and npm each pass on the same Ctrl-C. */
function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
    // npm passes a `kill` on to the shell that it runs us in, which may die without telling us.
    if (!process.env.npm_lifecycle_event) return;
    const parent = process.ppid;
    setInterval(() => {
      if (process.ppid !== parent) resolve();
    }, 200).unref();
  });
}

async function run(flags: Flags): Promise<void> {
  const { port, awsPort = port === 0 ? 0 : (port % LAST_PORT) + 1 } = flags;
  const { targetArn: arns = [], targetEndpoint: endpoint } = flags;
  if (arns.length > 0 && !endpoint)
    throw new StartError('--target-arn needs --target-endpoint: local mode never sends to AWS.');
  const stop = stopRequested();
  const demo = flags.demo ? await DemoService.start() : undefined;
  let local: Local | undefined;
  try {
    local = await startLocal({
      port,
      awsPort,
      dataDirectory: flags.data,
      onLog: printLog,
      variables: { EVENT_BUS_ARN, TRUSTED_CERTIFICATES_FILE: flags.trustedCertificates ?? '' },
      targets: endpoint ? { arns, endpoint } : undefined,
      unpunctual: flags.unpunctual ? Math : undefined,
      // The demo service has a new port at each start, so its jobs must be put right before one of them fires.
      prepare: (url) => (demo ? demo.install(url) : removeDemoJobs(url)),
    });
    console.log(banner(local, flags));
    if (demo) await runDemoJobs(local.url);
    await stop;
  } finally {
    await demo?.close();
    await local?.close();
  }
}

export function localCommand(): Command {
  return new Command('local')
    .description('Run Job Manager on this machine, with no AWS account')
    .option('--port <number>', 'port of the API', parsePort, 4000)
    .option('--aws-port <number>', 'port of the AWS stand-ins (default: port + 1)', parsePort)
    .option('--data <folder>', 'where jobs and history are kept', '.job-manager')
    .option('--no-demo', 'run no demo service, and delete its jobs')
    .option('--unpunctual', 'make Scheduler up to 59 s late and sometimes repeat a tick, as AWS may')
    .option('--target-arn <arn>', 'a queue or bus that jobs may name without a role (repeatable)', collectArn)
    .option('--target-endpoint <url>', 'where SQS, EventBridge, Lambda and ECS calls are sent', parseEndpoint)
    .option(
      '--trusted-certificates <file>',
      'private authorities for https and amqps, in PEM',
      parseCertificates,
    )
    .action(async (flags: Flags, command: Command) => {
      try {
        await run(flags);
      } catch (error) {
        if (error instanceof StartError) command.error(error.message);
        throw error;
      }
    });
}
