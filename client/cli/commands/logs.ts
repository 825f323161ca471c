import { Option, type Command } from 'commander';
import type { Execution } from '../../../contract/execution.js';
import type { Log } from '../../../contract/log.js';
import { jobPath, type JobKey } from '../../../contract/names.js';
import { isLive } from '../../../contract/status.js';
import { MAX_BACKFILL } from '../../../contract/limits.js';
import type { Api } from '../../api.js';
import { apiCommand, parseCount, parseExecutionId, parseJob, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import { isForLater } from '../later.js';
import { logPages, LogPrinter } from '../log-printer.js';
import { despiteOutage } from '../outage.js';
import type { Terminal } from '../terminal.js';
import { ending } from '../views.js';

const POLL_MS = 1000;

interface LogsFlags extends Flags {
  follow?: boolean;
  attempt?: number;
}

export function logsCommand(terminal: Terminal): Command {
  return apiCommand('logs', "Print an execution's log, or that of the newest that ran")
    .argument('<service/job>', 'the job', parseJob)
    .argument('[id]', "the execution's id", parseExecutionId)
    .addOption(new Option('-f, --follow', 'go on until the execution ends').conflicts('json'))
    .option('--attempt <number>', "only this attempt's (default: the latest)", parseCount)
    .action(async (key: JobKey, execution_id: string | undefined, flags: LogsFlags) => {
      const { api } = await connect(flags);
      const execution = await (execution_id
        ? api.getExecution({ ...key, execution_id })
        : newestRun(api, key, terminal.now()));
      if (flags.follow) return followLog(terminal, api, execution, flags.attempt);

      const log = await wholeLog(api, execution, flags.attempt);
      if (flags.json) return terminal.json(log);
      terminal.log('stdout', log.text);
      if (terminal.host.stdout.isTTY) terminal.endLine();
      if (log.text === '')
        terminal.note(
          `Attempt ${log.attempt} of ${execution.execution_id} has no log${log.done ? '' : ' yet'}.`,
        );
    });
}

/** It passes over what is for later or waits in a backfill, and what ended without running. */
async function newestRun(api: Api, key: JobKey, now: number): Promise<Execution> {
  let passed = 0;
  for await (const execution of api.executions(key)) {
    if (isForLater(execution, now)) continue;
    if (execution.started_at ?? (isLive(execution) && execution.trigger !== 'backfill')) return execution;
    if (++passed > 2 * MAX_BACKFILL) break;
  }
  // The name may be mistyped.
  if (passed === 0) await api.getJob(key);
  throw new Failure(EXIT.refused, `${jobPath(key)} has no recent execution that ran.`);
}

async function wholeLog(api: Api, execution: Execution, attempt?: number): Promise<Log> {
  const pages: Log[] = [];
  for await (const page of logPages(api, execution, { attempt })) pages.push(page);
  return pages.reduce((earlier, page) => ({ ...page, text: earlier.text + page.text }));
}

async function followLog(terminal: Terminal, api: Api, first: Execution, attempt?: number): Promise<void> {
  const printer = new LogPrinter(terminal, api, 'stdout', attempt ?? first.attempt, attempt);
  let execution = first;
  await terminal.interruptible(async (signal) => {
    while (!(await despiteOutage(terminal, signal, () => printer.print(execution)))) {
      await terminal.sleep(POLL_MS, signal);
      if (signal.aborted) throw new Failure(EXIT.interrupted);
      execution = (await despiteOutage(terminal, signal, () => api.getExecution(first))) ?? execution;
    }
  });
  if (!isLive(execution)) terminal.note(ending(execution));
}
