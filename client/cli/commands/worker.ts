import { Command, InvalidArgumentError, Option } from 'commander';
import { parsePort } from '../../console/loopback.js';
import { parseCount, parseService } from '../arguments.js';
import { withConnectionOptions } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import type { Terminal } from '../terminal.js';
import { oneCommand, readCommands } from '../worker/commands.js';
import { parseQueueUrl } from '../worker/queue-address.js';
import { serve, type WorkerFlags } from '../worker/serve.js';

interface Flags extends WorkerFlags {
  commands?: string;
}

const EXAMPLES = `
Examples:
  jobctl worker billing --port 8080 -- ./send-invoices.sh
  jobctl worker billing --queue <url> --commands commands.yaml

The signing secret is $JOB_MANAGER_SECRET, or else is fetched from the API.`;

export function workerCommand(terminal: Terminal): Command {
  const command = new Command('worker')
    .description("Run a command for each run of a service's jobs")
    .usage('<service> [options] [-- command [args...]]')
    .argument('<service>', 'the service', parseService)
    .argument('[command...]', 'after --, the program for every job, and its arguments')
    .option('--commands <file>', 'a YAML file of "job-name: shell line"')
    .option('--port <number>', 'take webhooks on this port', parsePort)
    .option('--host <address>', 'the address to listen on', parseHost, '127.0.0.1')
    .addOption(
      new Option('--queue <url>', 'take messages from this SQS queue')
        .argParser(parseQueueUrl)
        .conflicts(['port', 'host']),
    )
    .option('--concurrency <count>', 'with --queue, how many commands run at once (default: 1)', parseCount)
    .option(
      '--drain-timeout <seconds>',
      'how long a shutdown waits for runs (default: no limit)',
      parseSeconds,
    )
    .option('--kill-after <seconds>', "the time between a command's SIGTERM and SIGKILL", parseSeconds, 10)
    .addHelpText('after', EXAMPLES);

  return withConnectionOptions(command).action(async (service: string, words: string[], flags: Flags) => {
    const mistake = mistakeIn(words, flags);
    if (mistake) throw new Failure(EXIT.mistake, mistake);
    const commands =
      flags.commands === undefined ? oneCommand(words) : await readCommands(flags.commands, terminal.host);
    await serve(service, commands, flags, terminal);
  });
}

function mistakeIn(words: string[], { commands, port, queue, concurrency }: Flags): string | undefined {
  if (process.platform === 'win32') return 'jobctl worker needs process groups. On Windows, run it in WSL.';
  if (port === undefined && !queue) return 'Say where runs come from: --port <number>, or --queue <url>.';
  if (commands === undefined && !words[0])
    return 'Say what to run: a command after --, or --commands <file>.';
  if (commands !== undefined && words.length > 0)
    return 'Give a command after --, or --commands, but not both.';
  if (concurrency !== undefined && !queue)
    return "--concurrency needs --queue, since a webhook cannot wait for its turn. With --port, set the job's max_concurrency.";
  return undefined;
}

/** Node takes an empty host, as from a variable that is not set, to mean every address. */
function parseHost(text: string): string {
  if (text.trim()) return text;
  throw new InvalidArgumentError('Give an address such as 127.0.0.1, or 0.0.0.0 for all.');
}

function parseSeconds(text: string): number {
  if (/^\d{1,7}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number of seconds, such as 30.');
}
