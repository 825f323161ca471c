// What follows from a job's change or deletion. The request does it, and the sweep does it again in case that died.

import type { JobKey } from '../../contract/names.js';
import { isLive } from '../../contract/status.js';
import { LAST_TIME } from '../../contract/time.js';
import { inBatches } from '../aws/client.js';
import { outlinesBetween } from '../store/execution-outlines.js';
import { forgetLastSuccess } from '../store/last-success.js';
import { dispatch, dispatchInParts } from './dispatch.js';

/** Has each of these jobs list this one as its follower, or not, as its `after` now says. */
export async function tellPredecessors(
  { service_name, job_name }: JobKey,
  names: string[] = [],
): Promise<void> {
  await inBatches([...new Set(names)], (of) =>
    dispatch({ service_name, job_name: of }, { type: 'follower changed', follower: job_name, of }),
  );
}

/** Cancels what waits for a deleted job, and forgets how its executions ended. */
export async function clearRemains(key: JobKey): Promise<void> {
  await forgetLastSuccess(key);
  await dispatch(key, { type: 'job changed' });
  const deferred: string[] = [];
  for await (const execution of outlinesBetween(key, Date.now(), LAST_TIME))
    if (execution.deferred && isLive(execution)) deferred.push(execution.execution_id);
  if (deferred.length > 0) await dispatchInParts(key, 'deferred found', deferred);
}
