import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { testSendsNothing } from '../../client/api.js';
import type { Job } from '../../contract/job.js';
import type { TestResult } from '../../contract/webhook.js';
import { api } from '../app/connection.js';
import { Dialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { toast } from '../ui/toast.js';

export interface JobDialogProps {
  job: Job;
  onClose: () => void;
}

export function PauseDialog({ job, onClose }: JobDialogProps): JSX.Element {
  async function pause(): Promise<undefined> {
    await api.pauseJob(job);
    toast(`Paused ${job.job_name}.`);
  }
  return (
    <Dialog title={`Pause ${job.job_name}?`} confirm="Pause job" action={pause} onClose={onClose}>
      <p>Due times that pass while it is paused do not run. Live executions finish.</p>
    </Dialog>
  );
}

function TestOutcome({ job, result }: { job: Job; result: TestResult }): JSX.Element {
  const { reachable, status, error } = result;
  const tone = error ? 'fail' : 'success';
  const [headline, comfort] = testSendsNothing(job)
    ? [error ? 'The check failed' : 'The check found nothing wrong', 'Nothing was sent.']
    : [
        status ? `The target answered ${status}` : 'The target took the message',
        'A real webhook would have been taken.',
      ];
  return (
    <div class={`notice tone-${tone}`} role="alert">
      <Icon name={tone} />
      <div>
        <strong>{reachable ? headline : 'The target was not reached'}</strong>
        <p>{error ?? comfort}</p>
      </div>
    </div>
  );
}

export function TestDialog({ job, onClose }: JobDialogProps): JSX.Element {
  const [result, setResult] = useState<TestResult>();
  async function test(): Promise<'stay'> {
    setResult(undefined);
    setResult(await api.testJob(job));
    return 'stay';
  }
  return (
    <Dialog
      title="Test the target"
      confirm={testSendsNothing(job) ? 'Check' : 'Send test'}
      action={test}
      onClose={onClose}
    >
      {testSendsNothing(job) ? (
        <p>This checks the target and sends it nothing, since that would start its work.</p>
      ) : (
        <p>
          This sends one webhook with <code>"test": true</code> and keeps no history. A service that ignores
          that field will do its work.
        </p>
      )}
      <p class="code">{job.invocation_target}</p>
      {result && <TestOutcome job={job} result={result} />}
    </Dialog>
  );
}
