import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../contract/job.js';
import { api } from '../app/connection.js';
import { jobHref } from '../app/location.js';
import { invalidate } from '../app/resource.js';
import { hasLive } from '../jobs/live-counts.js';
import { Icon } from '../ui/icon.js';
import { explain } from '../ui/states.js';
import { toast } from '../ui/toast.js';
import { BackfillDialog } from './backfill-dialog.js';
import { PauseDialog, TestDialog } from './job-dialogs.js';
import { RunDialog } from './run-dialog.js';
import { CancelAllDialog, DeleteDialog } from './stop-dialogs.js';

const DIALOGS = {
  run: RunDialog,
  pause: PauseDialog,
  test: TestDialog,
  backfill: BackfillDialog,
  cancel: CancelAllDialog,
  delete: DeleteDialog,
};

async function resume(job: Job): Promise<void> {
  try {
    await api.resumeJob(job);
    toast(`Resumed ${job.job_name}.`);
    invalidate();
  } catch (error) {
    const { title, advice, detail } = explain(error);
    toast(`${title}. ${advice ?? detail ?? ''}`);
  }
}

export function JobActions({ job }: { job: Job }): JSX.Element {
  const [open, setOpen] = useState<keyof typeof DIALOGS>();
  const Open = open && DIALOGS[open];
  return (
    <>
      <button class="button primary" onClick={() => setOpen('run')}>
        <Icon name="play" />
        Run now
      </button>
      <button class="button" onClick={() => (job.enabled ? setOpen('pause') : void resume(job))}>
        <Icon name={job.enabled ? 'pause' : 'play'} />
        {job.enabled ? 'Pause' : 'Resume'}
      </button>
      <a class="button" href={`${jobHref(job)}/edit`}>
        Edit
      </a>
      <button class="button" onClick={() => setOpen('test')}>
        Test
      </button>
      <button class="button" onClick={() => setOpen('backfill')}>
        Backfill
      </button>
      {hasLive(job) && (
        <button class="button wary" onClick={() => setOpen('cancel')}>
          Cancel all
        </button>
      )}
      <button class="button wary" onClick={() => setOpen('delete')}>
        Delete
      </button>
      {Open && <Open job={job} onClose={() => setOpen(undefined)} />}
    </>
  );
}
