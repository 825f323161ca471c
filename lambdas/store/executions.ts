import { EXECUTION_ID, jobPath, type ExecutionKey, type JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { isLive } from '../../contract/status.js';
import { DAY } from '../../contract/time.js';
import { contend } from '../aws/client.js';
import { Items, type Change, type Key } from '../aws/dynamodb.js';
import { setting } from '../settings.js';
import { timeStamp } from '../rules/execution/id.js';
import type { ExecutionItem, Outcome, Sequel } from '../rules/execution/item.js';

export const executions = new Items<ExecutionItem>('EXECUTIONS_TABLE');

export const UNDECIDED = 'attribute_not_exists(#outcome)';

export function keyOf(key: ExecutionKey): Key {
  return { pk: jobPath(key), sk: key.execution_id };
}

/** The key of something that belongs to a job but is no execution, out of the way of searches. */
export function sideKey(job: JobKey, kind: string, sk = kind): Key {
  return { pk: `${jobPath(job)}#${kind}`, sk };
}

/** When history that ends at `time` expires. */
export function expiryAfter(time: number): number {
  return Math.ceil((time + Number(setting('HISTORY_DAYS')) * DAY) / 1000);
}

/** DynamoDB takes days to delete what has expired. */
export function isKept<Item extends { expires_at?: number }>(item: Item | undefined): item is Item {
  return item !== undefined && (item.expires_at ?? Infinity) * 1000 > Date.now();
}

export async function getExecution(key: ExecutionKey): Promise<ExecutionItem | undefined> {
  return EXECUTION_ID.test(key.execution_id) ? executions.get(keyOf(key)) : undefined;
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
  let after: Key | undefined;
  do {
    const slice = await executions.query({ where: '#pk = :pk AND #sk BETWEEN :from AND :to', values, after });
    yield* slice.items;
    after = slice.last;
  } while (after);
}

/** All that a decision about an execution goes by. */
const DECISIVE = ['attempt', 'status', 'machine_arn', 'first_callback_at', 'extension'] as const;

/** Applies a change that was decided on `seen`, unless the execution has moved on since. */
export function updateAsSeen(seen: ExecutionItem, change: Change): Promise<ExecutionItem | undefined> {
  const same = DECISIVE.map((name) =>
    seen[name] === undefined ? `attribute_not_exists(#${name})` : `#${name} = :${name}`,
  );
  const result = seen.result ? 'attribute_exists(#result)' : 'attribute_not_exists(#result)';
  return executions.update(keyOf(seen), {
    ...change,
    when: [UNDECIDED, result, ...same].join(' AND '),
    values: { ...seen },
  });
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
    const ended = await updateAsSeen(current, { set: { outcome: outcomeOf(ending) } });
    if (!ended) current = await requireExecution(seen);
    return ended;
  });
}

/** Leaves a result's large fields behind. */
export function outcomeOf({ status, reason, error, at }: Outcome): Outcome {
  return { status, reason, error, at };
}

export function isClosed(execution: ExecutionItem): boolean {
  return !isLive(execution);
}

/**
 * Shows the outcome as the status, and starts the clock on the history. If no slot is left to free and nothing
 * follows, the same write settles it. Undefined if it is closed already.
 */
export function closeExecution(
  execution: ExecutionItem,
  { status }: Outcome,
  sequel: Sequel,
  hasSlotWork: boolean,
): Promise<ExecutionItem | undefined> {
  const isDone = !hasSlotWork && !sequel.successors && !sequel.notices;
  return executions.update(keyOf(execution), {
    set: { ...sequel, status, expires_at: expiryAfter(Date.now()), check_at: sequel.notices && Date.now() },
    remove: [
      'task_token',
      'task_order',
      'token_digest',
      'watch',
      'retry_at',
      ...(isDone ? ['check_at'] : []),
    ],
    when: 'attribute_exists(#outcome) AND #status <> :status',
    values: { status },
  });
}

export async function markSettled(execution: ExecutionItem): Promise<void> {
  await executions.update(keyOf(execution), {
    remove: ['check_at', 'notices', 'announcing_since', 'announcing_until'],
    when: 'attribute_exists(#outcome)',
  });
}
