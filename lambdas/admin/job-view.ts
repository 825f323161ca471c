import type { Live } from '../../contract/execution.js';
import type { Job } from '../../contract/job.js';
import { jobKey } from '../../contract/names.js';
import { describeSchedule } from '../../contract/schedule/describe.js';
import { parseSchedule } from '../../contract/schedule/index.js';
import { isoTime } from '../../contract/time.js';
import type { LastSuccess } from '../../contract/webhook.js';
import { inBatches } from '../aws/client.js';
import { waitingFor } from '../rules/activity/after.js';
import { conditionsOf, withLastSuccess } from '../rules/activity/alerts.js';
import { NO_ACTIVITY, type Activity } from '../rules/activity/item.js';
import { situationOf } from '../rules/activity/outcomes.js';
import { nextRun } from '../rules/job/due.js';
import { hideSecrets } from '../rules/job/hidden.js';
import type { JobItem } from '../rules/job/item.js';
import { getActivities } from '../store/activity.js';
import { getLastSuccesses } from '../store/last-success.js';
import { listLive, type LiveEntry } from '../store/live-executions.js';

export async function jobViews(jobs: JobItem[]): Promise<Job[]> {
  const [activities, successes, live] = await Promise.all([
    getActivities(jobs),
    getLastSuccesses(jobs),
    inBatches(jobs, listLive),
  ]);
  return jobs.map((job, index) => view(job, activities[index], successes[index], live[index]));
}

export async function jobView(job: JobItem): Promise<Job> {
  const [shown = view(job)] = await jobViews([job]);
  return shown;
}

/** Until the index is built, the activity tells of those that hold a slot or wait for one. */
function countLive({ running, queue, backlog }: Activity, live?: LiveEntry[]): Live {
  if (!live) return { running: running.length, waiting: queue.length + backlog.length };
  const atWork = live.filter(({ status }) => status === 'processing').length;
  return { running: atWork, waiting: live.length - atWork };
}

function view(
  job: JobItem,
  activity: Activity = NO_ACTIVITY,
  success?: LastSuccess,
  live?: LiveEntry[],
): Job {
  const now = Date.now();
  const next = nextRun(job, now);
  return {
    ...jobKey(job),
    job_guid: job.job_guid,
    ...hideSecrets(job.settings),
    created_at: new Date(job.created_at).toISOString(),
    updated_at: new Date(job.updated_at).toISOString(),
    schedule_description: describeSchedule(parseSchedule(job.settings.schedule), job.settings.timezone),
    next_run_at: next === undefined ? null : isoTime(next),
    paused_reason: job.paused_reason ?? null,
    conditions: conditionsOf(withLastSuccess(activity, success), situationOf(activity, job, now)),
    waiting_for: waitingFor(activity, job),
    live: countLive(activity, live),
    stats: { ...NO_ACTIVITY.stats, ...activity.stats },
    last_execution: activity.last_execution ?? null,
    last_successful_execution: success ?? {},
  };
}
