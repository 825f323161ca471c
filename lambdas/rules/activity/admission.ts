// What becomes of an execution whose machine asks whether it may run.

import type { JobSettings } from '../../../contract/job-settings.js';
import { MAX_QUEUED } from '../../../contract/limits.js';
import { SECOND } from '../../../contract/time.js';
import { scheduledTimeOf } from '../execution/id.js';
import { isOwner, type ExecutionItem, type Outcome } from '../execution/item.js';
import { limitOf, type JobItem } from '../job/item.js';
import type { Activity } from './item.js';
import { enqueue, evict, isHeldByBackfill, markBegun, takeSlot } from './slots.js';

/** The holders that a run without a slot looks into. The sweep sees to the rest. */
const HOLDERS_CHECKED = 3;
const HOLDERS_NAMED = 3;

export interface Admission {
  activity: Activity;
  /** `undecided`: it depends on whether the holders are still at work. */
  answer: 'run' | 'wait' | 'end' | 'undecided';
  /** How it is to end, if it is refused. */
  refusal?: Outcome;
  /** Holders that may have ended with nobody told. */
  holdersToCheck?: string[];
}

/** Whether the answer is `run` whatever the job's activity holds, so that a plain run need not read it. */
export function runsAtOnce(job: JobItem | undefined, execution: ExecutionItem): boolean {
  const hasCooldown = execution.trigger === 'schedule' && Boolean(job?.settings.cooldown_seconds);
  return (
    !execution.promoted_at && !execution.deferred && !hasCooldown && limitFor(job, execution) === Infinity
  );
}

/** The limit of a job that has been deleted still holds for its executions. */
function limitFor(job: JobItem | undefined, execution: ExecutionItem): number {
  const former = isOwner(job, execution) ? undefined : execution.limits.max_concurrency;
  return Math.min(job ? limitOf(job.settings) : Infinity, former ?? Infinity);
}

/** For an execution that was promoted from the queue or the backlog, and now has its machine. */
export function admitPromoted(
  activity: Activity,
  job: JobItem | undefined,
  execution: ExecutionItem,
  now: number,
): Admission {
  const refusal = isOwner(job, execution) ? cooldownRefusal(activity, job, execution, now) : jobDeleted(now);
  return refusal
    ? { activity, answer: 'end', refusal }
    : { activity: markBegun(activity, execution.execution_id), answer: 'run' };
}

/** For an execution that has no place yet. The caller has already promoted whatever could take a free slot. */
export function admitNew(
  activity: Activity,
  job: JobItem | undefined,
  execution: ExecutionItem,
  holdersChecked: boolean,
  now: number,
): Admission {
  const { execution_id: id } = execution;
  // Of a deleted job's runs, only one that was asked for at once may still start.
  const orphaned = execution.deferred && jobDeleted(now);
  const refusal = isOwner(job, execution) ? cooldownRefusal(activity, job, execution, now) : orphaned;
  if (refusal) return { activity, answer: 'end', refusal };

  const limit = limitFor(job, execution);
  if (limit === Infinity) return { activity, answer: 'run' };
  if (activity.running.length < limit) return { activity: takeSlot(activity, id), answer: 'run' };

  const admission: Admission = isOwner(job, execution)
    ? overlap(activity, job.settings, execution, now)
    : { activity, answer: 'end', refusal: jobDeleted(now) };
  if (holdersChecked) return admission;

  // A holder may have ended a moment ago, or lost its machine. No run is refused or replaced before that is known.
  const { running, promoted } = activity;
  const holdersToCheck = running.filter((other) => !promoted.includes(other)).slice(0, HOLDERS_CHECKED);
  const replacesOne = admission.activity.running.length < running.length;
  return admission.answer === 'wait' && !replacesOne
    ? { ...admission, holdersToCheck }
    : { activity, answer: 'undecided', holdersToCheck };
}

/** No slot is free. */
function overlap(
  activity: Activity,
  settings: JobSettings,
  execution: ExecutionItem,
  now: number,
): Admission {
  const { execution_id: id, trigger } = execution;
  const { on_overlap } = settings;
  const refuse = (status: 'fail' | 'skipped', more = ''): Admission => ({
    activity,
    answer: 'end',
    refusal: { status, reason: 'overlap', error: `${stillRunning(activity)}${more}.`, at: now },
  });
  const wait = (from: Activity): Admission =>
    from.queue.length < MAX_QUEUED
      ? { activity: enqueue(from, id), answer: 'wait' }
      : refuse(on_overlap === 'skip' ? 'skipped' : 'fail', `, and ${MAX_QUEUED} runs were waiting`);

  if (on_overlap === 'queue' || isHeldByBackfill(activity)) return wait(activity);
  if (on_overlap !== 'replace') return refuse(on_overlap === 'skip' ? 'skipped' : 'fail');

  const replaced = activity.running.find((holder) => scheduledTimeOf(holder) <= scheduledTimeOf(id));
  if (replaced) {
    const freed = evict(activity, [replaced], { replaced_by: id });
    // Runs that are queued already keep their order. And after the limit was lowered, one less may be too many still.
    const isNext = freed.queue.length === 0 && freed.running.length < limitOf(settings);
    return isNext ? { activity: takeSlot(freed, id), answer: 'run' } : wait(freed);
  }

  // Every holder is newer than this run. A retry is meant to be old, so it waits, as a backfill would.
  if (trigger === 'retry') return wait(activity);
  if (trigger === 'schedule') return refuse('skipped');
  return { activity, answer: 'end', refusal: replacedBy(activity.running[0] ?? '', now) };
}

function stillRunning({ running }: Activity): string {
  const others = running.length > HOLDERS_NAMED ? ` and ${running.length - HOLDERS_NAMED} more` : '';
  return `${running.slice(0, HOLDERS_NAMED).join(', ')}${others} ${running.length > 1 ? 'were' : 'was'} still running`;
}

/** How a scheduled run ends if it would start too soon after the last run ended. */
function cooldownRefusal(
  { last_ended_at }: Activity,
  { settings: { cooldown_seconds } }: JobItem,
  { trigger }: ExecutionItem,
  at: number,
): Outcome | undefined {
  if (trigger !== 'schedule' || cooldown_seconds === 0 || last_ended_at === undefined) return undefined;
  if (at >= last_ended_at + cooldown_seconds * SECOND) return undefined;
  const error = `The last run ended less than ${cooldown_seconds} s before.`;
  return { status: 'skipped', reason: 'cooldown', error, at };
}

export function replacedBy(id: string, at: number): Outcome {
  return { status: 'cancelled', reason: 'replaced', error: `It was replaced by ${id}.`, at };
}

export function jobDeleted(at: number): Outcome {
  return { status: 'cancelled', reason: 'requested', error: 'Its job was deleted while it waited.', at };
}

export function cancelledByRequest(at: number): Outcome {
  return { status: 'cancelled', reason: 'requested', error: 'It was cancelled by request.', at };
}
