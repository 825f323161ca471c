// Records the runs that follow from an execution's end. Doing any of it twice records nothing twice.

import type { ExecutionLink, Successor } from '../../contract/execution.js';
import { jobKey, jobPath, type JobKey } from '../../contract/names.js';
import { inBatches } from '../aws/client.js';
import type { ActivityEvent, Effect } from '../rules/activity/events.js';
import { expiredUpstream, fitUpstreams, upstreamOf, whyNotStarted } from '../rules/execution/chain.js';
import { uniqueId } from '../rules/execution/id.js';
import { hasEnded } from '../rules/execution/item.js';
import { predecessorsOf, type JobItem } from '../rules/job/item.js';
import { getExecution } from '../store/executions.js';
import { getJob } from '../store/jobs.js';
import { getLastSuccesses } from '../store/last-success.js';
import { recordToStart, startRecorded } from './start.js';

type Dispatch = (key: JobKey, event: ActivityEvent) => Promise<{ successor: Successor | undefined }>;

const linkTo = ({ job_name, execution_id }: ExecutionLink): ExecutionLink => ({ job_name, execution_id });

export async function recordSuccessors(
  { execution: ended, successors, followers }: Extract<Effect, { type: 'close' }>,
  dispatch: Dispatch,
): Promise<Successor[]> {
  const { status, at } = ended.outcome;
  const chain = [...(ended.chain ?? []), ended.job_name];

  async function record(job_name: string): Promise<Successor | undefined> {
    const next = await getJob({ ...ended, job_name });
    // Also if this job names it in `on_success`, which would start it a second time and without waiting.
    if (next && status === 'success' && predecessorsOf(next).includes(ended.job_name)) {
      const success = { ...linkTo(ended), at };
      return (await dispatch(jobKey(next), { type: 'predecessor succeeded', success, chain })).successor;
    }
    // A request took this job out of the other's `after`, and died before it said so here.
    if (followers.includes(job_name))
      await dispatch(jobKey(ended), { type: 'follower changed', follower: job_name, of: ended.job_name });
    if (!successors.includes(job_name)) return undefined;

    if (!next) return { job_name, note: 'There is no such job.' };
    const note = whyNotStarted(next, chain);
    if (note) return { job_name, note };
    const execution_id = uniqueId(at, `${jobPath(ended)}/${ended.execution_id}/${job_name}`);
    const origin = { execution_id, trigger: 'chain', upstream: linkTo(ended), chain } as const;
    await recordToStart(next, origin, { upstream: upstreamOf(ended) });
    return { job_name, execution_id };
  }

  const recorded = await inBatches([...new Set([...successors, ...followers])], record);
  return recorded.filter((successor) => successor !== undefined);
}

/** Records the run that a job's `after` has decided on. */
export async function recordJoined(
  job: JobItem,
  { run: { execution_id, upstreams: successes, chain }, starts }: Extract<Effect, { type: 'record joined' }>,
): Promise<void> {
  const upstreams = await inBatches(successes, async (success) => {
    const key = { service_name: job.service_name, ...linkTo(success) };
    const ended = await getExecution(key);
    if (ended && hasEnded(ended)) return upstreamOf(ended);
    // The job has waited for the others for longer than the history is kept.
    const [last] = await getLastSuccesses([key]);
    return expiredUpstream(key, last);
  });
  const [last] = successes.toSorted((a, b) => b.at - a.at);
  const execution = await recordToStart(
    job,
    {
      execution_id,
      trigger: 'chain',
      chain,
      upstream: last && linkTo(last),
      upstreams: successes.map(linkTo),
    },
    { upstreams: fitUpstreams(upstreams) },
  );
  if (starts && execution.status === 'pending') await startRecorded(execution);
}
