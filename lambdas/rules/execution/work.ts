// Work that is seen and stopped from outside, as an ECS task is. An execution has `work` from just before that is
// started until it is known to be over. So a crash at any point leaves a note for the sweep, and a retry never starts
// beside the attempt before it.

import { KEPT_CHARACTERS } from '../../../contract/limits.js';
import { cutMiddle } from '../../../contract/text.js';
import { DAY, MINUTE } from '../../../contract/time.js';
import type { ExecutionItem, Result, Work } from './item.js';
import { deadlineOf } from './timers.js';

export interface Exit extends Result {
  /** Its code was 0, or is lost. It is a failure all the same if the work was told to stop. */
  isClean?: boolean;
}

/** AWS says to allow ECS this long to know a new task. */
const KNOWN_WITHIN = 5 * MINUTE;
/** Time for someone to mend the role. After that the execution is settled as it is. */
const STOPPING_LASTS = DAY;

/** Its attempt is over, so it must be stopped. */
export function isUnwanted({ work, attempt, result, outcome }: ExecutionItem): boolean {
  return work !== undefined && (work.attempt !== attempt || (result ?? outcome) !== undefined);
}

/** Whether it means anything yet that the target does not know the work. */
export function shouldBeKnown({ since }: Work, now: number): boolean {
  return now >= since + KNOWN_WITHIN;
}

/** A retry fails at once while the work before it is not stopped. So it waits until the sweep has had a fair chance. */
export function earliestRetry({ work }: ExecutionItem, now: number): number {
  if (!work) return 0;
  return Math.max(now, work.id ? 0 : work.since + KNOWN_WITHIN) + MINUTE;
}

export function isPastStopping({ outcome }: ExecutionItem, now: number): boolean {
  return outcome !== undefined && now >= outcome.at + STOPPING_LASTS;
}

/**
 * The exit of work that the target does not know, once that means something. Work that has reported did start, so
 * at its deadline it has exited and not run out of time, and with no code to say otherwise its report stands.
 */
export function lost(execution: ExecutionItem, work: Work, at: number): Exit | undefined {
  const hasEnded = execution.reported !== undefined && at >= (deadlineOf(execution) ?? Infinity);
  if (!hasEnded && !shouldBeKnown(work, at)) return undefined;
  const error = work.id
    ? `${work.id} is no longer known, so its exit code is lost.`
    : `${execution.unanswered ?? 'It is not known whether the task was started.'} No running task was found since.`;
  return { status: 'fail', reason: 'delivery_failed', error, at, isClean: true };
}

/** A clean exit lets what the work has reported stand. Any other is a failure, whatever was reported. */
export function resultAtExit({ isClean, ...exit }: Exit, reported: Result | undefined): Result {
  if (isClean && reported) return { summary: exit.summary, ...reported, at: exit.at };
  if (reported?.status !== 'fail') return exit;
  const error = cutMiddle([exit.error, reported.error].filter(Boolean).join(' '), KEPT_CHARACTERS.error);
  return { ...reported, ...exit, error };
}
