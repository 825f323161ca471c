// The stack's demo service reports its result before it answers the webhook, so the invoke Lambda has yet to return.
// The execution succeeds whether or not the task takes that callback. The state machine's history tells which.

import type { HistoryEvent } from '@aws-sdk/client-sfn';
import { SMOKE_PAYLOADS } from '../../../../contract/demo.js';
import { isLive } from '../../../../contract/status.js';
import { SECOND } from '../../../../contract/time.js';
import { duration } from '../../layout.js';
import { ALLOWED_SILENCE, SLACK } from '../jobs.js';
import { didNotHold, held, notSettled, poll, type Deployment, type Verdict, type Waiting } from './probe.js';

/** The invoke Lambda waits this long for a webhook's answer, and may have returned after that. */
const INVOKE_WAITS = 10 * SECOND;

export async function* probeEarlyCallback({ jobs, account }: Deployment): Waiting<Verdict> {
  if (jobs.target !== account.stack.outputs.DemoUrl)
    return notSettled("only the stack's demo service is known to call back before it answers.");

  const job = await jobs.put('callback', { schedule: 'manual', payload: SMOKE_PAYLOADS.succeed });
  const started = await jobs.api.runJob(job);
  const execution = yield* poll(jobs, jobs.now() + ALLOWED_SILENCE + SLACK, async () => {
    const latest = await jobs.api.getExecution(started);
    return isLive(latest) ? undefined : latest;
  });
  const machine = execution?.state_machine_execution_arn;
  if (execution?.status !== 'success' || !machine) return notSettled('the demo service reported no success.');

  const task = yield* poll(jobs, jobs.now() + SLACK, async () =>
    firstCallbackTask(await account.machineHistory(machine)),
  );
  if (!task) return notSettled("the state machine's history does not show the task's end.");

  const { end, startedAt, endedAt } = task;
  const took = duration(endedAt - startedAt);
  if (end === 'TaskSucceeded' && endedAt - startedAt < INVOKE_WAITS)
    return held(`the demo service called back before it answered, and the task succeeded after ${took}.`);
  // A result that was stored in the last moment may simply have come too late for the task.
  if (end === 'TaskTimedOut' && Date.parse(execution.finished_at ?? '') < endedAt - 2 * SECOND)
    return didNotHold(
      `the demo service called back before it answered, and the task timed out after ${took}.`,
    );
  return notSettled(`the task ended as ${end} after ${took}, which may have been after its Lambda returned.`);
}

function firstCallbackTask(
  history: HistoryEvent[],
): { end: string; startedAt: number; endedAt: number } | undefined {
  const waitsForCallback = (details?: { resource?: string }): boolean =>
    details?.resource === 'invoke.waitForTaskToken';
  const start = history.find((event) => waitsForCallback(event.taskStartedEventDetails));
  const end = history.find((event) =>
    waitsForCallback(
      event.taskSucceededEventDetails ?? event.taskTimedOutEventDetails ?? event.taskFailedEventDetails,
    ),
  );
  return start && end?.type
    ? { end: end.type, startedAt: Number(start.timestamp), endedAt: Number(end.timestamp) }
    : undefined;
}
