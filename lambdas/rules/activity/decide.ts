// The one place that decides about a job's runs. It is a pure function: run/dispatch.ts reads what it needs, stores
// the activity that it returns unless another write came first, and then carries out the effects.
//
// Any event may come twice, and any effect may be cut short. So what must happen is stored in the activity until it
// is seen done. The repeat of an event returns a pending cancel, pause, start or joined run again. An execution
// that is counted and not closed stays in the sweep's index, and its next `ended` closes it. An alert is stored in
// the write that causes it, and waits in the activity's outbox for a function that may send it.

import type { Successor } from '../../../contract/execution.js';
import { successorsOf } from '../execution/chain.js';
import {
  hasEnded,
  isClosed,
  isOwner,
  phaseOf,
  type EndedExecution,
  type ExecutionItem,
} from '../execution/item.js';
import { limitOf, type JobItem } from '../job/item.js';
import { admitNew, admitPromoted, type Admission } from './admission.js';
import { followersOf, join, noteFollower, successorAfter } from './after.js';
import { dropEnded, reviewAlerts, withLastSuccess } from './alerts.js';
import { cancelsFor } from './cancels.js';
import type { ActivityEvent, Effect, Facts } from './events.js';
import { NO_OUTCOMES, type Activity } from './item.js';
import { endBackOff } from './outbox.js';
import { countOutcomes, isUncounted, pendingPause, situationOf } from './outcomes.js';
import { addToBacklog, evict, noteOverrun, placeOf, promote, release, withdraw } from './slots.js';

export interface Decision {
  activity: Activity;
  /** Successes whose state must be saved before the activity is, since the next run may start at that moment. */
  saveFirst: ExecutionItem[];
  effects: Effect[];
  /** For the execution that the event names. */
  answer?: Admission['answer'];
  /** For a predecessor that has succeeded: the run that this has started, or why there is none. */
  successor?: Successor;
  /** An event to send once the effects are carried out and the executions that they have ended are settled. */
  next?: ActivityEvent;
}

/** What the event itself does, before free slots are handed on. */
type Change = Partial<Admission> & { activity: Activity; ended?: EndedExecution[] };

export function executionsToRead(activity: Activity, event: ActivityEvent): string[] {
  return [...subjectsOf(activity, event), ...activity.joined.map(({ execution_id }) => execution_id)];
}

function subjectsOf(activity: Activity, event: ActivityEvent): string[] {
  if (event.type === 'ended') return [...event.ids, ...activity.counted];
  if (event.type === 'backfilled' || event.type === 'deferred found') return event.ids;
  if (event.type === 'swept' && isFirstInLine(activity, event.id))
    return [event.id, ...activity.running, ...activity.counted];
  return 'id' in event && event.id ? [event.id] : [];
}

export function needsLastSuccess({ last_success_at, stats }: Activity, job: JobItem | undefined): boolean {
  return Boolean(job?.settings.alert?.no_success_seconds) && stats.success > 0 && !last_success_at;
}

export function decide(before: Activity, facts: Facts, event: ActivityEvent, now: number): Decision {
  const { job, executions } = facts;
  const change = apply(upToDate(before, facts, now), facts, event, now);
  const joined = join(handOnSlots(change.activity, job, now), facts, event, now);
  const activity = withAlerts(joined, facts, event, now);
  const successor = successorAfter(activity, job, event);
  const { answer, refusal, ended = [], holdersToCheck = [] } = change;

  const { cancels, isPartial } = cancelsFor(activity, facts, event, now);
  const effects: Effect[] = [...cancels];
  const reason = job && pendingPause(activity, job);
  if (reason) effects.push({ type: 'pause', enabled_since: job.enabled_since, reason });
  const refused = 'id' in event && executions.get(event.id ?? '');
  if (refused && refusal) effects.push({ type: 'refuse', execution: refused, outcome: refusal });
  for (const execution of ended.filter((each) => !isClosed(each)))
    effects.push({
      type: 'close',
      execution,
      successors: successorsOf(job, execution),
      followers: followersOf(activity, job, execution),
    });
  // The predecessor starts the run that it has caused, once it shows as a success itself.
  for (const run of activity.joined)
    effects.push({ type: 'record joined', run, starts: run.execution_id !== successor?.execution_id });
  for (const id of toStart(before, activity, event)) effects.push({ type: 'start', id });
  for (const id of holdersToCheck) effects.push({ type: 'check holder', id });
  for (const execution of ended.filter((each) => phaseOf(each) !== 'settled'))
    effects.push({ type: 'start successors', id: execution.execution_id });

  const saveFirst = ended.filter(
    (each) => each.outcome.status === 'success' && isUncounted(before, job, each),
  );
  let next: ActivityEvent | undefined = isPartial ? { type: 'job changed' } : undefined;
  if (event.type === 'arrived' && answer === 'undecided') next = { ...event, holdersChecked: true };
  return { activity, saveFirst, effects, answer, successor, next };
}

/** Takes in what has changed since the last decision without an event of its own. */
function upToDate(before: Activity, { job, lastSuccess }: Facts, now: number): Activity {
  const activity = noteOverrun(withLastSuccess(before, lastSuccess), job, now);
  return job ? dropEnded(activity, situationOf(activity, job, now)) : activity;
}

/** Comes after the event, so that a job is not overdue for a success that the event counts. */
function withAlerts(
  activity: Activity,
  { job, executions }: Facts,
  event: ActivityEvent,
  now: number,
): Activity {
  if (!job) return activity;
  const watched = event.type === 'time passed' ? executions.get(event.id ?? '') : undefined;
  const live = watched && isOwner(job, watched) && !hasEnded(watched) ? watched : undefined;
  return endBackOff(reviewAlerts(activity, situationOf(activity, job, now), live), job, now);
}

/**
 * A hundred runs may be promoted at once, and if each one's beginning and end started the rest again, Step Functions
 * would throttle. Any other event, a repeated `ended` included, may follow a crash, and starts all that have not begun.
 */
function toStart(before: Activity, { promoted }: Activity, event: ActivityEvent): string[] {
  const isRoutine =
    event.type === 'began' ||
    event.type === 'time passed' ||
    (event.type === 'ended' && event.ids.some((id) => before.running.includes(id)));
  return isRoutine ? promoted.filter((id) => !before.promoted.includes(id)) : promoted;
}

function apply(activity: Activity, facts: Facts, event: ActivityEvent, now: number): Change {
  switch (event.type) {
    case 'arrived':
    case 'began':
      return admit(handOnSlots(activity, facts.job, now), facts, event, now);
    case 'ended':
      return end(activity, facts, event.ids, now);
    case 'backfilled': {
      // A simultaneous request may have put some in line, and they may have run since.
      const queued = event.ids
        .flatMap((id) => facts.executions.get(id) ?? [])
        .filter((execution) => phaseOf(execution) === 'queued');
      return { activity: addToBacklog(activity, facts.job, queued) };
    }
    case 'line cancelled': {
      const { queue, backlog, backfilling = '', promoted } = activity;
      const ids = [...backlog, ...(event.trigger ? [backfilling] : [...queue, ...promoted])];
      return { activity: withdraw(activity, ids) };
    }
    case 'cancel requested':
      return { activity: withdraw(activity, event.ids) };
    case 'follower changed':
      return { activity: noteFollower(activity, event, facts.follower) };
    case 'predecessor succeeded':
    case 'deferred found':
    case 'job changed':
    case 'time passed':
      return { activity };
    case 'swept':
      return review(activity, facts, event.id, now);
  }
}

/** Gives the free slots to those that wait. A deleted job keeps only the slots of the runs that have begun. */
function handOnSlots(activity: Activity, job: JobItem | undefined, now: number): Activity {
  if (job) return promote(activity, limitOf(job.settings), now);
  const { queue, backlog, promoted } = activity;
  return { ...evict(activity, [...promoted, ...queue, ...backlog], {}), ...NO_OUTCOMES };
}

function admit(
  activity: Activity,
  { job, executions }: Facts,
  event: Extract<ActivityEvent, { type: 'arrived' | 'began' }>,
  now: number,
): Admission {
  const execution = executions.get(event.id);
  const place = placeOf(activity, event.id);
  if (!execution || execution.outcome || place === 'cancelling') return { activity, answer: 'end' };
  if (place === 'promoted' && event.type === 'began') return admitPromoted(activity, job, execution, now);
  // Step Functions is repeating the question.
  if (place === 'running' || execution.started_at) return { activity, answer: 'run' };
  if (place) return { activity, answer: 'wait' };
  return admitNew(activity, job, execution, 'holdersChecked' in event || event.type === 'began', now);
}

/** The write that frees a slot also counts the outcome, so the next run finds the job up to date. */
function end(activity: Activity, { job, executions }: Facts, ids: string[], now: number): Change {
  const ended = [...new Set(ids)].flatMap((id) => executions.get(id) ?? []).filter(hasEnded);
  const gone = ids.filter((id) => !executions.has(id));
  const released = release(activity, [...gone, ...ended.map(({ execution_id }) => execution_id)]);
  const isOpen = (id: string): boolean => {
    const execution = executions.get(id);
    return execution !== undefined && !isClosed(execution);
  };
  return { activity: job ? countOutcomes(released, job, ended, isOpen, now) : released, ended };
}

/** Makes sure that an execution which waits does so for good reason. The answer is `wait` unless a machine has it. */
function review(activity: Activity, facts: Facts, id: string, now: number): Change {
  const execution = facts.executions.get(id);
  const place = placeOf(activity, id);
  const phase = execution && phaseOf(execution, place !== undefined && place !== 'running');
  if (!execution || phase !== 'queued') return { activity };
  // A backfill that failed halfway has recorded it and not put it in line.
  if (!place) return { activity: addToBacklog(activity, facts.job, [execution]), answer: 'wait' };
  return {
    ...end(activity, facts, isFirstInLine(activity, id) ? activity.running : [], now),
    answer: 'wait',
  };
}

function isFirstInLine({ queue, backlog }: Activity, id: string): boolean {
  return id === queue[0] || id === backlog[0];
}
