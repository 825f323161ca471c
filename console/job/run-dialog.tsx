import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { api } from '../app/connection.js';
import { executionHref, go } from '../app/location.js';
import { Dialog } from '../ui/dialog.js';
import { relative } from '../ui/format.js';
import { TimeInput, useClock } from '../ui/time.js';
import type { JobDialogProps } from './job-dialogs.js';

function startInWords(time: number, now: number): string {
  if (Number.isNaN(time)) return 'Up to a year ahead. It can be cancelled until then.';
  return time > now ? `It will start ${relative(time, now)}.` : 'That time has passed.';
}

export function RunDialog({ job, onClose }: JobDialogProps): JSX.Element {
  const [payload, setPayload] = useState<string>();
  const [isLater, setLater] = useState(false);
  const [runAt, setRunAt] = useState('');
  const start = useClock((now) => startInWords(Date.parse(runAt), now));
  // One key for the dialog: pressing Run again after a lost answer is still one run.
  const [idempotencyKey] = useState(() => crypto.randomUUID());

  async function run(): Promise<undefined> {
    const run_at = isLater ? runAt : undefined;
    go(executionHref(await api.runJob(job, { payload, run_at, idempotencyKey })));
  }

  return (
    <Dialog
      title={`Run ${job.job_name}`}
      confirm={isLater ? 'Run later' : 'Run'}
      disabled={isLater && !(Date.parse(runAt) > Date.now())}
      action={run}
      onClose={onClose}
    >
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
      <div role="radiogroup" aria-label="When">
        {[false, true].map((later) => (
          <label key={later} class="choice">
            <input type="radio" name="when" checked={isLater === later} onChange={() => setLater(later)} />
            {later ? 'At a later time' : 'Now'}
          </label>
        ))}
      </div>
      {isLater && (
        <>
          <TimeInput label="Start at" value={runAt} onChange={setRunAt} required />
          <p class="muted">{start}</p>
        </>
      )}
    </Dialog>
  );
}
