import { Command, Option } from 'commander';
import { STATUSES, type Execution, type Status } from '../../../contract/execution.js';
import { jobPath, type JobKey } from '../../../contract/names.js';
import type { Api } from '../../api.js';
import {
  apiCommand,
  each,
  parseCount,
  parseExecutionId,
  parseJob,
  parseMoment,
  parseScope,
  type Flags,
  type Scope,
} from '../arguments.js';
import { connect } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import { follow, withWaitOptions, type WaitFlags } from '../follow.js';
import { isForLater } from '../later.js';
import type { Terminal } from '../terminal.js';
import { executionDetails, executionTable } from '../views.js';

const MAX_PAGE = 100;

interface ListFlags extends Flags {
  status?: Status[];
  since?: string;
  until?: string;
  limit: number;
  all?: boolean;
}

export function executionsCommand(terminal: Terminal): Command {
  const onExecution = (name: string, description: string, id = '<id>'): Command =>
    apiCommand(name, description)
      .argument('<service/job>', 'the job', parseJob)
      .argument(id, "the execution's id", parseExecutionId);

  const get = onExecution('get', 'Show an execution, or the newest', '[id]').action(
    async (key: JobKey, id: string | undefined, flags: Flags) => {
      const { api } = await connect(flags);
      const execution_id = id ?? (await newestId(api, key, terminal.now()));
      terminal.answer(flags, await api.getExecution({ ...key, execution_id }), executionDetails);
    },
  );

  const cancel = onExecution('cancel', 'Cancel an execution').action(
    async (key: JobKey, execution_id: string, flags: Flags) => {
      const { api } = await connect(flags);
      const cancelled = await api.cancelExecution({ ...key, execution_id });
      terminal.answer(flags, cancelled, () => [`Cancelled ${jobPath(key)} ${execution_id}`]);
    },
  );

  const retry = withWaitOptions(onExecution('retry', 'Run an ended execution again')).action(
    async (key: JobKey, execution_id: string, flags: WaitFlags) => {
      const { api } = await connect(flags);
      await follow(terminal, api, await api.retryExecution({ ...key, execution_id }), flags);
    },
  );

  const executions = new Command('executions').description('List, show, cancel and retry executions');
  for (const command of [listCommand(terminal), get, cancel, retry]) executions.addCommand(command);
  return executions;
}

function listCommand(terminal: Terminal): Command {
  const moment = (text: string): string => parseMoment(text, terminal.now());
  return apiCommand('list', 'List executions, newest first')
    .argument('[service[/job]]', "only this service's or job's", parseScope)
    .option('--status <list>', `any of ${STATUSES.join(', ')}`, each(String))
    .option('--since <time>', 'the earliest scheduled time, such as 12h or 2027-01-04', moment)
    .option('--until <time>', 'the latest scheduled time', moment)
    .option('--limit <count>', 'how many', parseCount, 20)
    .addOption(new Option('--all', 'no limit').conflicts('limit'))
    .action(async (scope: Scope | undefined, flags: ListFlags) => {
      const { status, since, until } = flags;
      const most = flags.all ? Infinity : flags.limit;
      const { api } = await connect(flags);
      const found: Execution[] = [];
      // One more than is shown tells whether there are more.
      const limit = Math.min(most + 1, MAX_PAGE);
      for await (const execution of api.executions({ ...scope, status, since, until, limit })) {
        if (found.push(execution) > most) break;
      }
      if (found.length === 0 && !flags.json) return terminal.note('No executions.');
      terminal.answer(flags, found.slice(0, most), executionTable);
      if (found.length > most) terminal.note('There are more. Raise --limit, or give --all.');
    });
}

/** It passes over those that are for later. If there are no others, it takes the soonest of them. */
async function newestId(api: Api, key: JobKey, now: number): Promise<string> {
  let found: Execution | undefined;
  for await (found of api.executions(key)) if (!isForLater(found, now)) break;
  if (found) return found.execution_id;
  throw new Failure(EXIT.refused, `${jobPath(key)} has no executions.`);
}
