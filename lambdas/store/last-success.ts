import type { JobKey } from '../../contract/names.js';
import { isoTime } from '../../contract/time.js';
import type { LastSuccess } from '../../contract/webhook.js';
import { Items, type Key } from '../aws/dynamodb.js';
import { scheduledTimeOf } from '../rules/execution/id.js';
import { stateAsOf, type ExecutionItem } from '../rules/execution/item.js';
import { sideKey } from './keys.js';

/** It holds the state, which may be large, so it is kept apart from the job's activity. It never expires. */
export interface LastSuccessItem {
  success: LastSuccess;
  /** See `stateAsOf`. */
  as_of?: number;
}

const items = new Items<LastSuccessItem>('EXECUTIONS_TABLE');

export function lastSuccessKey(job: JobKey): Key {
  return sideKey(job, 'success');
}

export async function getLastSuccesses(jobs: JobKey[]): Promise<(LastSuccess | undefined)[]> {
  return (await items.getMany(jobs.map(lastSuccessKey))).map((item) => item?.success);
}

const NO_LATER_TIME = '#success.#scheduled_time_ms <= :time';
const NO_LATER_WEBHOOK = '(attribute_not_exists(#as_of) OR #as_of <= :time)';

/** The success with the newest state holds the place, in whichever order they end. */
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
  const as_of = stateAsOf(execution);
  const isNewest = as_of === undefined ? NO_LATER_TIME : `${NO_LATER_TIME} AND ${NO_LATER_WEBHOOK}`;
  const when = `attribute_not_exists(#success) OR (${isNewest})`;
  await items.put(lastSuccessKey(execution), { success, as_of }, { when, values: { time: as_of ?? time } });
}

export async function forgetLastSuccess(job: JobKey): Promise<void> {
  await items.delete(lastSuccessKey(job));
}
