// The two dialogs that can end a job's live executions: Cancel all, and Delete.

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Live, Trigger } from '../../contract/execution.js';
import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';
import { parseSchedule } from '../../contract/schedule/index.js';
import { api } from '../app/connection.js';
import { replace } from '../app/location.js';
import { refresh, useResource } from '../app/resource.js';
import { waitsForItsTime } from '../executions/later.js';
import { hasLive, liveOf } from '../jobs/live-counts.js';
import { Dialog } from '../ui/dialog.js';
import { count } from '../ui/format.js';
import { Time } from '../ui/time.js';
import { toast } from '../ui/toast.js';
import type { JobDialogProps } from './job-dialogs.js';

function liveInWords({ running, waiting }: Live): string {
  const are = (amount: number): string => `${count(amount, 'execution')} ${amount === 1 ? 'is' : 'are'}`;
  if (running === 0) return waiting === 0 ? 'Nothing is running or waiting.' : `${are(waiting)} waiting.`;
  return `${are(running)} running${waiting > 0 ? `, and ${waiting.toLocaleString('en')} waiting` : ''}.`;
}

/** A run that is set for next month is easily forgotten, and is cancelled with the others that wait. */
function SetForLater({ job }: { job: Job }): JSX.Element | null {
  const { data: page } = useResource(`later/${jobPath(job)}`, () => {
    const { service_name, job_name } = job;
    return api.searchExecutions({ service_name, job_name, status: 'pending', since: Date.now(), limit: 100 });
  });
  const later = page?.results.filter(waitsForItsTime) ?? [];
  const [last] = later;
  if (!last) return null;
  const time = <Time at={last.scheduled_time} />;
  if (later.length === 1) return <span>That includes a run that is set for {time}.</span>;
  return (
    <span>
      That includes {page?.paging.more && 'at least '}
      {later.length} runs that are set for later, up to {time}.
    </span>
  );
}

function StillLive({ job }: { job: Job }): JSX.Element {
  // The page's copy of the job may be some seconds old.
  useEffect(refresh, []);
  return (
    <p class="preview" role="status">
      <strong>{liveInWords(job.live)}</strong>
      {job.live.waiting > 0 && <SetForLater job={job} />}
    </p>
  );
}

const SCOPES: [label: string, trigger?: Trigger][] = [
  ['All of them'],
  ['Only those of a backfill', 'backfill'],
];

export function CancelAllDialog({ job, onClose }: JobDialogProps): JSX.Element {
  const [trigger, setTrigger] = useState<Trigger>();
  // A backfill needs due times, and its executions wait in line. The choice stays while the dialog is open.
  const [mayHaveBackfill] = useState(
    () => job.live.waiting > 0 && parseSchedule(job.schedule).kind !== 'manual',
  );

  async function cancel(): Promise<undefined> {
    const cancelled = (await api.cancelJob(job, { trigger })).count;
    const nothing = trigger ? 'No execution of a backfill was live.' : 'Nothing was left to cancel.';
    toast(cancelled > 0 ? `Cancelled ${count(cancelled, 'execution')}.` : nothing);
  }

  return (
    <Dialog
      title={`Cancel the executions of ${job.job_name}?`}
      confirm="Cancel executions"
      destructive
      action={cancel}
      onClose={onClose}
    >
      <StillLive job={job} />
      {mayHaveBackfill && (
        <div role="radiogroup" aria-label="Which executions">
          {SCOPES.map(([label, only]) => (
            <label key={label} class="choice">
              <input type="radio" name="scope" checked={trigger === only} onChange={() => setTrigger(only)} />
              {label}
            </label>
          ))}
        </div>
      )}
      <p>
        Waiting ones never start. A running one's service is told at its next callback, and its work is not
        undone.{job.next_run_at && ' The job stays on its schedule.'}
      </p>
    </Dialog>
  );
}

export function DeleteDialog({ job, onClose }: JobDialogProps): JSX.Element {
  const [cancel, setCancel] = useState(false);
  const live = liveOf(job);

  async function remove(): Promise<undefined> {
    await api.deleteJob(job, cancel ? { cancel } : {});
    toast(`Deleted ${jobPath(job)}.`);
    replace('#/');
  }

  return (
    <Dialog
      title={`Delete ${jobPath(job)}?`}
      confirm="Delete job"
      destructive
      action={remove}
      onClose={onClose}
    >
      <p>Its settings and schedule go for good. Its history stays.</p>
      {live && <StillLive job={job} />}
      {/* Offered when executions only wait, too: one may have started by the time of the delete. */}
      {(hasLive(job) || cancel) && (
        <label class="choice">
          <input type="checkbox" checked={cancel} onChange={() => setCancel(!cancel)} />
          Also cancel what is running
        </label>
      )}
      {(!live || hasLive(job)) && (
        <p class="muted">
          {cancel
            ? 'Running and waiting executions are cancelled.'
            : 'Running executions finish, and waiting ones are cancelled.'}
        </p>
      )}
    </Dialog>
  );
}
