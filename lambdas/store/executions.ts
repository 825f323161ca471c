// The execution's item: recording it, reading it, and fixing its outcome. See `phaseOf` for the phases. The writes of
// an attempt are in execution-attempt.ts, those that follow the outcome in execution-closing.ts, those that only some
// kinds of target need in execution-work.ts, and those of a run with a `run_at` in execution-deferred.ts.

import { randomBytes, randomInt } from 'node:crypto';
import { EXECUTION_ID, jobKey, jobPath, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { MINUTE } from '../../contract/time.js';
import { contend } from '../aws/client.js';
import { Items, type Change, type Key } from '../aws/dynamodb.js';
import { scheduledTimeOf, timeStamp } from '../rules/execution/id.js';
import {
  limitsOf,
  outcomeOf,
  type ExecutionItem,
  type Origin,
  type Outcome,
} from '../rules/execution/item.js';
import { LOOKAHEAD } from '../rules/job/agenda.js';
import type { JobItem } from '../rules/job/item.js';
import { firstPartsExpiry, isKept } from './expiry.js';
import { newInput, saveInput, type OwnInput } from './inputs.js';
import { IS_NEW, SHARDS } from './keys.js';
import { renewParts, renewPartsIfDue } from './parts.js';

export const executions = new Items<ExecutionItem>('EXECUTIONS_TABLE');

export const FIRST_CHECK_AFTER = 2 * MINUTE;

const EXISTS = 'attribute_exists(#pk)';
export const UNDECIDED = 'attribute_not_exists(#outcome)';
export const NO_RESULT = `attribute_not_exists(#result) AND ${UNDECIDED}`;
/** A write that belongs to one attempt names it, so that a late one cannot touch the next. */
export const SAME_ATTEMPT = '#attempt = :attempt';
export const NO_WORK = 'attribute_not_exists(#work)';

export function executionItemKey(key: ExecutionKey): Key {
  return { pk: jobPath(key), sk: key.execution_id };
}

export async function getExecution(key: ExecutionKey): Promise<ExecutionItem | undefined> {
  return EXECUTION_ID.test(key.execution_id) ? executions.get(executionItemKey(key)) : undefined;
}

export async function requireExecution(key: ExecutionKey): Promise<ExecutionItem> {
  const execution = await getExecution(key);
  if (!isKept(execution)) throw new Problem(404, `${jobPath(key)} has no execution ${key.execution_id}.`);
  return execution;
}

/** The job's executions with a scheduled time in `[from, to]`, oldest first. */
export async function* executionsBetween(
  job: JobKey,
  from: number,
  to: number,
): AsyncGenerator<ExecutionItem> {
  const values = { pk: jobPath(job), from: timeStamp(from), to: `${timeStamp(to)}~` };
  const where = '#pk = :pk AND #sk BETWEEN :from AND :to';
  for await (const page of executions.pages({ where, values })) yield* page;
}

/** One answer for each id, in the ids' order. */
export function getExecutions(job: JobKey, ids: string[]): Promise<(ExecutionItem | undefined)[]> {
  return executions.getMany(ids.map((execution_id) => executionItemKey({ ...job, execution_id })));
}

export type NewExecution = Origin & { execution_id: string };

export function newExecution(job: JobItem, given: NewExecution): ExecutionItem {
  const now = Date.now();
  return {
    ...jobKey(job),
    ...given,
    status: 'pending',
    attempt: 1,
    created_at: now,
    job_created_at: job.created_at,
    limits: limitsOf(job.settings),
    seed: randomBytes(32).toString('base64url'),
    shard: String(randomInt(SHARDS.length)),
    position: `${given.execution_id}/${jobPath(job)}`,
    check_at:
      given.deferred && !given.machine_arn
        ? scheduledTimeOf(given.execution_id) - LOOKAHEAD
        : now + FIRST_CHECK_AFTER,
    parts_expire_at: firstPartsExpiry(given.execution_id, now),
  };
}

/** Records a pending execution. If its id is taken, nothing changes and the answer is the one that has it. */
export async function recordExecution(
  job: JobItem,
  given: NewExecution,
  own?: OwnInput,
): Promise<ExecutionItem> {
  const execution = newExecution(job, given);
  // The input goes first, so that no execution is without one.
  const input = newInput(job, own, execution.parts_expire_at);
  // A deferred run gets another at its time, so this one need not keep the job's secrets for months.
  const secretless = given.deferred && {
    ...input,
    headers: undefined,
    amqp: undefined,
    provisional: true as const,
  };
  const isFirstTry = Boolean(given.input_id) || (await saveInput(execution, secretless ?? input));
  const recorded = await putNew(execution);
  // An earlier try wrote the parts and died, perhaps days ago.
  if (!isFirstTry && recorded.seed === execution.seed) await renewParts(recorded);
  return recorded;
}

async function putNew(execution: ExecutionItem): Promise<ExecutionItem> {
  if (await executions.put(executionItemKey(execution), execution, IS_NEW)) return execution;
  return (await getExecution(execution)) ?? execution;
}

/** Records a row for due times that did not run. It has its outcome from the start, and no input. */
export function recordMissed(
  job: JobItem,
  given: NewExecution,
  missed: ExecutionItem['missed'],
  outcome: Outcome,
): Promise<ExecutionItem> {
  return putNew({ ...newExecution(job, given), missed, outcome });
}

/** Names the machine that will run an execution which has waited for a slot. Undefined if it waits no longer. */
export function assignMachine(key: ExecutionKey, machine_arn: string): Promise<ExecutionItem | undefined> {
  return executions.update(executionItemKey(key), {
    set: { machine_arn, promoted_at: Date.now() },
    when: `${EXISTS} AND attribute_not_exists(#promoted_at) AND attribute_not_exists(#started_at) AND ${UNDECIDED}`,
  });
}

/**
 * Also renews its parts. The check stays if the execution or its work has started since it was seen, which may have
 * brought that forward. One that has work goes to the back of the next pass, so that all such get their turns.
 */
export async function postponeCheck(seen: ExecutionItem, until: number): Promise<void> {
  const times = seen.work ? { check_at: Date.now(), review_at: until } : { check_at: until };
  await executions.update(executionItemKey(seen), {
    set: { ...times, parts_expire_at: await renewPartsIfDue(seen) },
    when: `#status = :status AND ${UNDECIDED}${seen.work ? '' : ` AND ${NO_WORK}`}`,
    values: { status: seen.status },
  });
}

/** All that a decision about an execution goes by. */
const DECISIVE = ['attempt', 'status', 'machine_arn', 'first_callback_at', 'extension'] as const;

/** Applies a change that was decided on `seen`, unless the execution has moved on since. */
export function updateAsSeen(seen: ExecutionItem, change: Change): Promise<ExecutionItem | undefined> {
  const same = DECISIVE.map((name) =>
    seen[name] === undefined ? `attribute_not_exists(#${name})` : `#${name} = :${name}`,
  );
  const result = seen.result ? 'attribute_exists(#result)' : 'attribute_not_exists(#result)';
  return executions.update(executionItemKey(seen), {
    ...change,
    when: [UNDECIDED, result, ...same].join(' AND '),
    values: { ...seen },
  });
}

/** Undefined if the execution has moved on. */
export function setOutcome(seen: ExecutionItem, outcome: Outcome): Promise<ExecutionItem | undefined> {
  // If its canceller dies before closing it, the sweep must not wait for its time.
  const check_at = seen.deferred && Date.now() + FIRST_CHECK_AFTER;
  return updateAsSeen(seen, { set: { outcome: outcomeOf(outcome), check_at } });
}

/** Fixes the outcome, unless there is one or `decide` gives none. If the execution moves on, it is asked again. */
export function endExecution(
  seen: ExecutionItem,
  decide: (current: ExecutionItem) => Outcome | undefined,
): Promise<ExecutionItem> {
  let current = seen;
  return contend('ending an execution', async () => {
    const ending = current.outcome ? undefined : decide(current);
    if (!ending) return current;
    const ended = await setOutcome(current, ending);
    if (!ended) current = await requireExecution(seen);
    return ended;
  });
}
