// What ECS says of a task, as an attempt's result.

import type { Failure, Task } from '@aws-sdk/client-ecs';
import type { Exit } from '../../../rules/execution/work.js';

export function hasStopped({ lastStatus }: { lastStatus?: string }): boolean {
  return lastStatus === 'STOPPED' || lastStatus === 'DELETED';
}

/** RunTask answers 200 when it has found no place for the task. */
export function whyNotPlaced(failures: Failure[]): string {
  const reasons = new Set(failures.map(({ reason, detail }) => [reason, detail].filter(Boolean).join(': ')));
  return `ECS could not place the task: ${[...reasons].join('; ') || 'it gave no reason.'}`;
}

/** Undefined while the container may still run. */
export function exitOf(task: Task, name: string, at: number): Exit | undefined {
  const { exitCode, reason, lastStatus } = task.containers?.find((each) => each.name === name) ?? {};
  // A container that never started has no exit code, and only its task says why, once that has stopped.
  if (!hasStopped(task) && !(hasStopped({ lastStatus }) && exitCode !== undefined)) return undefined;

  const wasInterrupted = task.stopCode !== undefined && task.stopCode !== 'EssentialContainerExited';
  const because = (...reasons: (string | undefined)[]): string =>
    [...new Set(reasons)].flatMap((each) => (each ? ` ${each.replace(/\.$/, '')}.` : [])).join('');
  if (exitCode === undefined) {
    const error = `The task stopped, and the container ${name} has no exit code.${because(task.stoppedReason, reason)}`;
    return { status: 'fail', reason: 'delivery_failed', error, at };
  }
  const isClean = exitCode === 0;
  const exited = `The container ${name} exited with code ${exitCode}`;
  // Many programs exit with 0 on SIGTERM, whether or not their work is done.
  if (wasInterrupted) {
    const error = `${exited}, after its task was told to stop.${because(task.stoppedReason, reason)}`;
    return { status: 'fail', reason: 'reported', error, isClean, at };
  }
  return isClean
    ? { status: 'success', summary: `${exited}.`, isClean, at }
    : { status: 'fail', reason: 'reported', error: `${exited}.${because(reason)}`, at };
}
