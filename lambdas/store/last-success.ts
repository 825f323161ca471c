import type { JobKey } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import type { LastSuccess } from '../../contract/webhook.js';
import { Items, type Key } from '../aws/dynamodb.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import type { ExecutionItem } from '../rules/execution/item.js';
import { sideKey } from './keys.js';

/** It holds the state, which may be large, so it is kept apart from the job's activity. It never expires. */
export interface LastSuccessItem {
  success: LastSuccess;
}

const items = new Items<LastSuccessItem>('EXECUTIONS_TABLE');

export function lastSuccessKey(job: JobKey): Key {
  return sideKey(job, 'success');
}

export async function getLastSuccesses(jobs: JobKey[]): Promise<(LastSuccess | undefined)[]> {
  return (await items.getMany(jobs.map(lastSuccessKey))).map((item) => item?.success);
}

/** The success with the latest scheduled time holds the place, in whichever order they end. */
export async function saveLastSuccess(execution: ExecutionItem): Promise<void> {
  const time = scheduledTimeOf(execution.execution_id);
  const success: LastSuccess = {
    name: execution.execution_id,
    scheduled_time: isoTime(time),
    scheduled_time_ms: time,
    service_invoked_at_ms: execution.invoked_at ?? execution.created_at,
    status: 'success',
    state: execution.result?.state,
    summary: execution.result?.summary,
  };
  const when = 'attribute_not_exists(#success) OR #success.#scheduled_time_ms <= :time';
  await items.put(lastSuccessKey(execution), { success }, { when, values: { time } });
}

export function forgetLastSuccess(job: JobKey): Promise<void> {
  return items.delete(lastSuccessKey(job));
}
