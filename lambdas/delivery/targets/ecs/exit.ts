// What ECS says of a task, as an attempt's result.

import type { Failure, Task } from '@aws-sdk/client-ecs';
import type { Result } from '../../../rules/execution/item.js';

export function hasStopped({ lastStatus }: { lastStatus?: string }): boolean {
  return lastStatus === 'STOPPED' || lastStatus === 'DELETED';
}

/** RunTask answers 200 when it has found no place for the task. */
export function whyNotPlaced(failures: Failure[]): string {
  const reasons = new Set(failures.map(({ reason, detail }) => [reason, detail].filter(Boolean).join(': ')));
  return `ECS could not place the task: ${[...reasons].join('; ') || 'it gave no reason.'}`;
}

/** Undefined while the container may still run. */
export function resultOfExit(task: Task, name: string, at: number): Result | undefined {
  const { exitCode, reason, lastStatus } = task.containers?.find((each) => each.name === name) ?? {};
  // A container that never started has no exit code, and only its task says why, once that has stopped.
  if (!hasStopped(task) && !(hasStopped({ lastStatus }) && exitCode !== undefined)) return undefined;

  const stoppedFor = task.stopCode === 'EssentialContainerExited' ? undefined : task.stoppedReason;
  const because = (...reasons: (string | undefined)[]): string =>
    [...new Set(reasons)].flatMap((each) => (each ? ` ${each.replace(/\.$/, '')}.` : [])).join('');
  if (exitCode === undefined) {
    const error = `The task stopped, and the container ${name} has no exit code.${because(task.stoppedReason, reason)}`;
    return { status: 'fail', reason: 'delivery_failed', error, at };
  }
  const exited = `The container ${name} exited with code ${exitCode}.${because(reason, stoppedFor)}`;
  return exitCode === 0
    ? { status: 'success', summary: exited, at }
    : { status: 'fail', reason: 'reported', error: exited, at };
}
