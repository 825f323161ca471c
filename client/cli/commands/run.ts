import { InvalidArgumentError, Option, type Command } from 'commander';
import type { JobKey } from '../../../contract/names.js';
import { apiCommand, parseJob, parseLaterMoment } from '../arguments.js';
import { connect } from '../connection.js';
import { follow, withWaitOptions, type WaitFlags } from '../follow.js';
import { readInput } from '../input.js';
import type { Terminal } from '../terminal.js';

interface RunFlags extends WaitFlags {
  at?: string;
  payload?: string;
  payloadFile?: string;
  idempotencyKey?: string;
}

export function runCommand(terminal: Terminal): Command {
  return withWaitOptions(apiCommand('run', 'Run a job, now or later'))
    .argument('<service/job>', 'the job', parseJob)
    .option('--at <time>', 'up to a year ahead, such as 2027-01-04T09:00Z, 2027-01-04 or 2h', (text) =>
      parseLaterMoment(text, terminal.now()),
    )
    .option('--payload <text>', "replaces the job's payload for this execution")
    .addOption(new Option('--payload-file <path>', 'the same from a file, or -').conflicts('payload'))
    .option('--idempotency-key <key>', 'commands with the same key are one run', parseKey)
    .action(async (key: JobKey, flags: RunFlags) => {
      const { payloadFile, idempotencyKey } = flags;
      const payload =
        payloadFile === undefined ? flags.payload : (await readInput(payloadFile, terminal.host)).text;
      const { api } = await connect(flags);
      await follow(
        terminal,
        api,
        await api.runJob(key, { payload, run_at: flags.at, idempotencyKey }),
        flags,
      );
    });
}

/** It travels as a header. */
function parseKey(text: string): string {
  if (/^[!-~][ -~]*$/.test(text)) return text;
  throw new InvalidArgumentError('Give printable ASCII.');
}
