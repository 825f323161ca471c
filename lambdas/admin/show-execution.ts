// One execution, with what is stored beside it.

import type { Execution } from '../../contract/execution.js';
import type { Log, LogRequest } from '../../contract/log.js';
import { Problem } from '../../contract/problem.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { isComplete, readFrom } from '../rules/execution/log.js';
import { executionView, latestAttempt } from '../rules/execution/view.js';
import { setting } from '../settings.js';
import { getInput } from '../store/inputs.js';
import { getLog } from '../store/logs.js';

export async function showExecution(execution: ExecutionItem): Promise<Execution> {
  const view = executionView(execution, setting('WEB_CONSOLE_URL'));
  return { ...view, payload: (await getInput(execution))?.payload ?? null };
}

/** The log is read after the execution, so one that is called done has all that the attempt sent. */
export async function showLog(execution: ExecutionItem, request: LogRequest): Promise<Log> {
  const latest = latestAttempt(execution);
  const { attempt = latest, after } = request;
  if (attempt > execution.attempt)
    throw new Problem(404, `${execution.execution_id} has no attempt ${attempt}. Its latest is ${latest}.`);
  const { head, chunks } = await getLog({ ...execution, attempt }, after);
  return { attempt, ...readFrom(head, chunks, after, isComplete(execution, attempt, head, Date.now())) };
}
