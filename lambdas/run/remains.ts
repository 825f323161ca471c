import type { JobKey } from '../../contract/names.js';
import { forgetOutcomes } from '../rules/activity/outcomes.js';
import { changeActivity } from '../store/activity.js';
import { forgetLastSuccess } from '../store/last-success.js';

export async function clearRemains(key: JobKey): Promise<void> {
  await Promise.all([forgetLastSuccess(key), changeActivity(key, forgetOutcomes)]);
}
