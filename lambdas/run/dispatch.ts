// The one executor of `decide`. An effect may end an execution, which is an event in its turn, so this is a loop over
// a job's events. It calls itself only to tell the job's followers of a success, which is an event to each of them.
//
// An execution that waits is a stored row with no machine. Whoever frees a slot gives it to the next in the same
// write, so none can join the line just too late:
//
//     Run:     finds no slot, and joins the line ...... or finds the slot free
//     Finish:  ...... frees its slot and promotes the first in line, then starts that one's machine
//
// If Finish dies after its write, `promoted` tells its retry, or the sweep, what is left to start.

import { jobKey, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { inBatches } from '../aws/client.js';
import { log } from '../log.js';
import { decide, executionsToRead, needsLastSuccess, type Decision } from '../rules/activity/decide.js';
import type { ActivityEvent, Effect, Facts } from '../rules/activity/events.js';
import { NO_ACTIVITY, type Activity, type Outbox } from '../rules/activity/item.js';
import { hasEnded, type ExecutionItem } from '../rules/execution/item.js';
import { pausedItself } from '../rules/job/edit.js';
import type { JobItem } from '../rules/job/item.js';
import { reviseActivity } from '../store/activity.js';
import { endExecution, getExecution, getExecutions } from '../store/executions.js';
import { getJob, reviseJob } from '../store/jobs.js';
import { getLastSuccesses, saveLastSuccess } from '../store/last-success.js';
import { cancel, endIfAbandoned } from './end.js';
import { close, startSuccessors } from './settle.js';
import { startPromoted } from './start.js';
import { recordJoined, recordSuccessors } from './successors.js';

export interface Dispatched {
  answer: Decision['answer'];
  successor: Decision['successor'];
  /** As the last decision left it. */
  activity: Activity;
  /** The executions that the events were about, as they were last seen. */
  executions: Map<string, ExecutionItem>;
}

/** Decides about an event and all that follows from it, and returns when every effect has been carried out. */
export async function dispatch(key: JobKey, first: ActivityEvent): Promise<Dispatched> {
  const events = [first];
  const executions = new Map<string, ExecutionItem>();
  let answer: Decision['answer'];
  let successor: Decision['successor'];
  let activity = NO_ACTIVITY;
  for (const event of events) {
    const { facts, ...decision } = await decideAndStore(key, event);
    for (const [id, execution] of facts.executions) executions.set(id, execution);
    answer = decision.answer ?? answer;
    successor ??= decision.successor;
    activity = decision.activity;

    const ids: string[] = [];
    // Effects of one type may be carried out together, since a request may cancel a thousand executions.
    for (const type of new Set(decision.effects.map((effect) => effect.type))) {
      const alike = decision.effects.filter((effect) => effect.type === type);
      const results = await inBatches(alike, (effect) => carryOut(effect, key, facts.job, executions));
      ids.push(...results.filter((id) => id !== undefined));
    }
    if (ids.length > 0) events.push({ type: 'ended', ids });
    if (decision.next) events.push(decision.next);
  }
  return { answer, successor, activity, executions };
}

/** The activity lists all that end in one decision, and a job may have more deferred runs than it could hold. */
const IDS_PER_EVENT = 500;

/** Sends an event about any number of executions, in parts. Returns them as they were last seen. */
export async function dispatchInParts(
  key: JobKey,
  type: 'cancel requested' | 'deferred found',
  all: string[],
): Promise<Dispatched['executions']> {
  const seen: Dispatched['executions'] = new Map();
  const left = [...all];
  do {
    const { executions } = await dispatch(key, { type, ids: left.splice(0, IDS_PER_EVENT) });
    for (const [id, execution] of executions) seen.set(id, execution);
  } while (left.length > 0);
  return seen;
}

/** What is left to announce. */
export interface Settled {
  execution: ExecutionItem;
  outbox: Outbox;
}

/**
 * Does all that follows from an outcome, short of announcing it. Whoever sees the final status finds the state
 * saved, the job up to date, and the slot free or handed on.
 */
export async function settle(execution: ExecutionItem): Promise<Settled> {
  const { execution_id: id } = execution;
  if (!hasEnded(execution)) throw new Error(`${id} has not ended.`);
  // Also when it is settled already: it may have been cancelled just as it took its slot.
  const { executions, activity } = await dispatch(execution, { type: 'ended', ids: [id] });
  return { execution: executions.get(id) ?? execution, outbox: activity.outbox };
}

/** The facts are read after the activity, so the write fails if another decision has been made on newer ones. */
function decideAndStore(key: JobKey, event: ActivityEvent): Promise<Decision & { facts: Facts }> {
  return reviseActivity(key, async (activity) => {
    const [job, found, follower] = await Promise.all([
      getJob(key),
      getExecutions(key, executionsToRead(activity, event)),
      event.type === 'follower changed' ? getJob({ ...key, job_name: event.follower }) : undefined,
    ]);
    const executions = new Map(found.flatMap((each) => (each ? [[each.execution_id, each]] : [])));
    const [lastSuccess] = needsLastSuccess(activity, job) ? await getLastSuccesses([key]) : [];
    const facts = { job, executions, lastSuccess, follower };
    const decision = decide(activity, facts, event, Date.now());
    for (const success of decision.saveFirst) await saveLastSuccess(success);
    return { ...decision, facts };
  });
}

/** Returns the id of an execution that it has ended or found ended, if the loop is to send `ended` for it. */
async function carryOut(
  effect: Effect,
  key: JobKey,
  job: JobItem | undefined,
  executions: Map<string, ExecutionItem>,
): Promise<string | undefined> {
  const keyOf = (execution_id: string): ExecutionKey => ({ ...jobKey(key), execution_id });
  switch (effect.type) {
    case 'cancel': {
      const execution = await getExecution(keyOf(effect.id));
      if (execution) await cancel(execution, effect.outcome);
      return effect.id;
    }
    case 'pause':
      await pause(key, effect);
      return undefined;
    case 'refuse':
      // Its own machine goes on to Finish, which settles it. One that has started was admitted by a repeat of this step.
      await endExecution(effect.execution, ({ started_at }) => (started_at ? undefined : effect.outcome));
      return undefined;
    case 'close': {
      const successors = await recordSuccessors(effect, dispatch);
      executions.set(effect.execution.execution_id, await close(effect.execution, successors, job));
      return undefined;
    }
    case 'record joined':
      if (job) await recordJoined(job, effect);
      return undefined;
    case 'start':
      return (await startPromoted(keyOf(effect.id))) ? undefined : effect.id;
    case 'check holder':
      return (await endIfAbandoned(await getExecution(keyOf(effect.id)))) ? effect.id : undefined;
    case 'start successors': {
      const closed = executions.get(effect.id);
      if (closed) await startSuccessors(closed);
      return undefined;
    }
  }
}

/** The job's ticks are dropped from now on, and the sweep disables its schedule. */
async function pause(
  key: JobKey,
  { enabled_since, reason }: Extract<Effect, { type: 'pause' }>,
): Promise<void> {
  await reviseJob(key, (job) =>
    job?.settings.enabled && job.enabled_since === enabled_since
      ? pausedItself(job, reason, Date.now())
      : job,
  );
  log.warn(reason, { event: 'paused', ...jobKey(key) });
}
