// Starts, looks at and stops the work of a target that has `control`. rules/execution/work.ts has the rules.
//
// A target's fault is its team's to mend, and must not hold up the step that meets it. So it is logged, `work` stays,
// and the sweep comes back each minute.

import { KEPT_CHARACTERS } from '../../contract/limits.js';
import { executionKey } from '../../contract/names.js';
import { cut } from '../../contract/text.js';
import { persist } from '../aws/client.js';
import type { Message } from '../delivery/message.js';
import { failed, type Control, type Delivery, type Subject, type Target } from '../delivery/target.js';
import { log, logEvent, logFailure } from '../log.js';
import { finalResult, type LastLook } from '../rules/execution/attempt.js';
import type { ExecutionItem, Work } from '../rules/execution/item.js';
import {
  earliestRetry,
  isPastStopping,
  isUnwanted,
  lost,
  resultAtExit,
  shouldBeKnown,
} from '../rules/execution/work.js';
import {
  forgetWork,
  markUnstopped,
  nameWork,
  noteWork,
  postponeRetry,
  storeExit,
} from '../store/execution-work.js';
import { endExecution, requireExecution } from '../store/executions.js';
import { getInput } from '../store/inputs.js';
import { signalResult } from './signal.js';

/** Sends the message, with a note of its work before and after. A repeat of the step starts nothing twice. */
export async function startWork(target: Target, message: Message, writeUntil: number): Promise<Delivery> {
  const { execution } = message;
  const { attempt } = execution;
  if (isUnwanted(execution)) {
    const { work, unstopped = 'ECS does not know it yet.' } = await stopWork(execution);
    if (work) return failed(`An earlier attempt's task may still run, so no other was started. ${unstopped}`);
  }

  const noted: Work = { attempt, since: Date.now() };
  if (!(await noteWork(execution, noted))) return {};
  const delivery = await target.send(message);
  if (delivery.work_id) {
    const work = { attempt, since: Date.now(), id: delivery.work_id };
    const named = await persist(writeUntil, () => nameWork(execution, work));
    // It was cancelled meanwhile, by someone who could not yet see what to stop.
    if (!named || isUnwanted(named)) await stopWork({ ...execution, work });
    return {};
  }
  if (!delivery.result) return delivery;
  // This try was refused, but an earlier one, or one that runs beside it, may not have been.
  const isOnlyTry =
    execution.work?.attempt !== attempt &&
    (await persist(writeUntil, async () => {
      await forgetWork(execution, noted);
      const { work, work_id } = await requireExecution(execution);
      return !work && !work_id;
    }));
  return isOnlyTry ? delivery : { unanswered: delivery.result.error };
}

/** Stores the result of work that has exited. */
export async function lookAtWork(execution: ExecutionItem): Promise<LastLook & { execution: ExecutionItem }> {
  const { work } = execution;
  if (!work || isUnwanted(execution)) return { execution };
  const sighting = await ask(execution, work, 'looked up', (control, subject) => control.look(subject));
  if (sighting instanceof Error) return { execution, words: sighting.message, hasFailed: true };

  if (sighting && !work.id) await nameWork(execution, { ...work, id: sighting.id });
  const exit = sighting ? sighting.exit : lost(execution, work, Date.now());
  if (!exit)
    return { execution: work.id ? execution : await requireExecution(execution), words: sighting?.words };
  // It may have reported between our read and its exit.
  const { reported } = await requireExecution(execution);
  const isOver = sighting ? sighting.isOver : shouldBeKnown(work, Date.now());
  const ended = await storeExit(execution, work, resultAtExit(exit, reported), isOver);
  return { execution: ended ?? (await requireExecution(execution)) };
}

/** Returns the execution, which still has `work` if that must be tried again. */
export async function stopWork<Execution extends ExecutionItem>(execution: Execution): Promise<Execution> {
  const { work } = execution;
  if (!work) return execution;
  const wasKnown = await ask(execution, work, 'stopped', (control, subject) => control.stop(subject));
  const now = Date.now();
  const hasFailed = wasKnown instanceof Error;
  if (hasFailed) {
    const unstopped = cut(wasKnown.message, KEPT_CHARACTERS.summary);
    if (!execution.unstopped) await markUnstopped(execution, work, unstopped);
    if (!isPastStopping(execution, now)) return { ...execution, unstopped };
  }
  if (!wasKnown && !shouldBeKnown(work, now)) return execution;

  if (hasFailed)
    logFailure(execution, 'Gave up stopping a task, which may still run', wasKnown, { task: work.id });
  else if (wasKnown) logEvent(execution, 'stopped', 'Task stopped', { attempt: work.attempt, task: work.id });
  await forgetWork(execution, work, hasFailed);
  return { ...execution, work: undefined };
}

/** Stops the work of the attempt that has failed, or else puts the retry off. */
export async function stopBeforeRetry(waiting: ExecutionItem): Promise<ExecutionItem> {
  if (!isUnwanted(waiting)) return waiting;
  const retry_at = earliestRetry(await stopWork(waiting), Date.now());
  if (retry_at <= (waiting.retry_at ?? 0)) return waiting;
  await postponeRetry(waiting, retry_at);
  return { ...waiting, retry_at };
}

/** For whoever is about to act on the belief that an execution is at work. The sweep may not have looked for a minute. */
export async function endIfExited(seen: ExecutionItem): Promise<ExecutionItem> {
  if (!seen.work) return seen;
  const ended = await endExecution((await lookAtWork(seen)).execution, finalResult);
  if (ended.result && ended.task_token) await signalResult(ended, ended.task_token);
  return ended;
}

async function ask<Answer>(
  execution: ExecutionItem,
  work: Work,
  verb: string,
  call: (control: Control, subject: Subject) => Promise<Answer>,
): Promise<Answer | Error> {
  // Most executions have no work, so those who only end them load no target.
  const [input, { targetOf }] = await Promise.all([
    getInput(execution),
    import('../delivery/targets/index.js'),
  ]);
  try {
    const control = input && (await targetOf(input)).control;
    if (!control) throw new Error("The execution's input has expired.");
    return await call(control, { execution, input, work });
  } catch (error) {
    const message = `The task could not be ${verb}: ${String(error)}`;
    log.warn(message, { event: 'uncontrolled', ...executionKey(execution), task: work.id });
    return new Error(message, { cause: error });
  }
}
