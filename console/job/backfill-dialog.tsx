import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { ApiError } from '../../client/transport.js';
import type { Job } from '../../contract/job.js';
import { api } from '../app/connection.js';
import { refresh, useResource, type Resource } from '../app/resource.js';
import { liveOf } from '../jobs/live-counts.js';
import { Dialog } from '../ui/dialog.js';
import { count } from '../ui/format.js';
import { ErrorNotice } from '../ui/states.js';
import { TimeInput } from '../ui/time.js';
import { toast } from '../ui/toast.js';
import { useTypingPause } from '../ui/typing-pause.js';
import type { JobDialogProps } from './job-dialogs.js';

const NOTHING_TO_RUN = 'No due time in that range is left to run.';

/** How many executions the range would add. It is empty from the moment the range changes until the new answer. */
function useDryRun(job: Job, from: string, to: string, isWanted: boolean): Resource<number | undefined> {
  const range = isWanted ? `${from}/${to}` : '';
  const settled = useTypingPause(range);
  const isReady = isWanted && settled === range;
  return useResource(`dry-run/${isReady ? range : ''}`, async () =>
    isReady ? (await api.backfillJob(job, { from, to, dry_run: true })).count : undefined,
  );
}

function DryRun({
  data,
  error,
  hasRange,
}: Resource<number | undefined> & { hasRange: boolean }): JSX.Element {
  if (error !== undefined) {
    const isRefusal = error instanceof ApiError && error.status === 400;
    return (
      <>
        <ErrorNotice error={error} />
        {!isRefusal && (
          <button type="button" class="button" onClick={refresh}>
            Count again
          </button>
        )}
      </>
    );
  }
  return (
    <p class="preview" role="status">
      {data === undefined ? (
        <span class="muted">{hasRange ? 'Counting…' : 'Choose a range to see how many will run.'}</span>
      ) : (
        <strong>{data > 0 ? `This will add ${count(data, 'execution')}.` : NOTHING_TO_RUN}</strong>
      )}
    </p>
  );
}

export function BackfillDialog({ job, onClose }: JobDialogProps): JSX.Element {
  const [from, setFrom] = useState('');
  const [to, setTo] = useState(() => new Date(new Date().setSeconds(0, 0)).toISOString());
  const hasRange = from !== '' && to !== '';
  // Dry runs came in the same release as live counts.
  const canCount = liveOf(job) !== undefined;
  const dryRun = useDryRun(job, from, to, canCount && hasRange);

  async function backfill(): Promise<undefined> {
    const added = (await api.backfillJob(job, { from, to })).count;
    toast(added > 0 ? `Added ${count(added, 'execution')}.` : NOTHING_TO_RUN);
  }

  return (
    <Dialog
      title={`Backfill ${job.job_name}`}
      confirm="Start backfill"
      disabled={canCount && (!dryRun.data || dryRun.error !== undefined)}
      action={backfill}
      onClose={onClose}
    >
      <p>Each due time in the range that has not run gets an execution: oldest first, one at a time.</p>
      <div class="pair">
        <TimeInput label="From" value={from} onChange={setFrom} required />
        <TimeInput label="Before" value={to} onChange={setTo} required />
      </div>
      {canCount && <DryRun {...dryRun} hasRange={hasRange} />}
    </Dialog>
  );
}
