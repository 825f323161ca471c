import { MAX_BLOB_BYTES, MAX_CHAIN_LENGTH } from '../../../contract/limits.js';
import { executionKey, type ExecutionKey } from '../../../contract/names.js';
import { byteLength } from '../../../contract/text.js';
import { isoTime } from '../../../contract/time.js';
import type { LastSuccess, Upstream } from '../../../contract/webhook.js';
import type { JobItem } from '../job/item.js';
import { scheduledTimeOf } from './id.js';
import { isOwner, isOwnFailure, type EndedExecution } from './item.js';

/** The names of the jobs that an execution's end starts. */
export function successorsOf(job: JobItem | undefined, ended: EndedExecution): string[] {
  if (!isOwner(job, ended)) return [];
  const { on_success, on_failure } = job.settings;
  if (ended.outcome.status === 'success') return [...new Set(on_success)];
  return isOwnFailure(ended.outcome) ? [...new Set(on_failure)] : [];
}

/** `chain` holds the names of the jobs that have run so far. */
export function whyNotStarted(successor: JobItem, chain: string[]): string | undefined {
  if (!successor.settings.enabled) return 'The job is disabled.';
  if (chain.includes(successor.job_name)) return 'The job has run earlier in this chain.';
  return chain.length >= MAX_CHAIN_LENGTH ? `A chain is at most ${MAX_CHAIN_LENGTH} jobs deep.` : undefined;
}

function named(key: ExecutionKey): ExecutionKey & Pick<Upstream, 'scheduled_time'> {
  return { ...executionKey(key), scheduled_time: isoTime(scheduledTimeOf(key.execution_id)) };
}

/** What a chained run is told of an execution that led to it. */
export function upstreamOf(ended: EndedExecution): Upstream {
  const { outcome, result } = ended;
  return {
    ...named(ended),
    status: outcome.status,
    state: result?.state,
    summary: result?.summary,
    error: outcome.error,
  };
}

/** The same for a success that is gone from the history. It is most likely still its job's last, which never expires. */
export function expiredUpstream(key: ExecutionKey, last: LastSuccess | undefined): Upstream {
  return last?.name === key.execution_id
    ? { ...named(key), status: 'success', state: last.state, summary: last.summary }
    : { ...named(key), status: 'success', state_omitted: true };
}

/** Leaves out the largest states until the rest are no larger than one may be. Ten would not fit an item or a message. */
export function fitUpstreams(upstreams: Upstream[]): Upstream[] {
  const sizeOf = ({ state = '' }: Upstream): number => byteLength(state);
  let total = 0;
  const omitted = upstreams
    .toSorted((a, b) => sizeOf(a) - sizeOf(b))
    .filter((each) => (total += sizeOf(each)) > MAX_BLOB_BYTES);
  return upstreams.map((each) =>
    omitted.includes(each) ? { ...each, state: undefined, state_omitted: true } : each,
  );
}
