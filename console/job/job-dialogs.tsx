import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { testSendsNothing } from '../../client/api.js';
import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';
import type { TestResult } from '../../contract/webhook.js';
import { api } from '../app/connection.js';
import { executionHref, go, replace } from '../app/location.js';
import { Dialog } from '../ui/dialog.js';
import { count } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { TimeInput } from '../ui/time.js';
import { toast } from '../ui/toast.js';

interface Props {
  job: Job;
  onClose: () => void;
}

export function RunDialog({ job, onClose }: Props): JSX.Element {
  const [payload, setPayload] = useState<string>();
  // One key for the dialog: pressing Run again after a lost answer is still one run.
  const [idempotencyKey] = useState(() => crypto.randomUUID());
  async function run(): Promise<undefined> {
    go(executionHref(await api.runJob(job, { payload, idempotencyKey })));
  }
  return (
    <Dialog title={`Run ${job.job_name} now`} confirm="Run" action={run} onClose={onClose}>
      <label class="labelled">
        <span>Payload</span>
        <textarea
          class="mono"
          rows={6}
          spellcheck={false}
          value={payload ?? job.payload}
          onInput={(event) => setPayload(event.currentTarget.value)}
        />
      </label>
      <p class="muted">A change here is for this execution only.</p>
    </Dialog>
  );
}

export function PauseDialog({ job, onClose }: Props): JSX.Element {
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

export function TestDialog({ job, onClose }: Props): JSX.Element {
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

export function BackfillDialog({ job, onClose }: Props): JSX.Element {
  const [from, setFrom] = useState('');
  const [to, setTo] = useState(() => new Date(new Date().setSeconds(0, 0)).toISOString());
  async function backfill(): Promise<undefined> {
    const added = (await api.backfillJob(job, { from, to })).count;
    toast(added > 0 ? `Added ${count(added, 'execution')}.` : 'No due time in that range is left to run.');
  }
  return (
    <Dialog title={`Backfill ${job.job_name}`} confirm="Start backfill" action={backfill} onClose={onClose}>
      <p>Each due time in the range that has not run gets an execution: oldest first, one at a time.</p>
      <div class="pair">
        <TimeInput label="From" value={from} onChange={setFrom} required />
        <TimeInput label="Before" value={to} onChange={setTo} required />
      </div>
    </Dialog>
  );
}

export function DeleteDialog({ job, onClose }: Props): JSX.Element {
  async function remove(): Promise<undefined> {
    await api.deleteJob(job);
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
      <p>
        Its settings and schedule go for good. Its history stays. Running executions finish, and waiting ones
        are cancelled.
      </p>
    </Dialog>
  );
}
