// What the API said of the last save of each job. It stays on the job's page until it is dismissed.

import type { JSX } from 'preact';
import type { Job, SavedJob } from '../../contract/job.js';
import { Store, useStore } from '../app/store.js';
import { count } from '../ui/format.js';
import { Icon } from '../ui/icon.js';

const warningsByGuid = new Store<Record<string, string[] | undefined>>({});

/** A stage of an earlier release gives none. */
export function keepWarnings({ job_guid, warnings }: Job & Partial<SavedJob>): void {
  warningsByGuid.set({ ...warningsByGuid.value, [job_guid]: warnings });
}

export function SaveWarnings({ job }: { job: Job }): JSX.Element | null {
  const warnings = useStore(warningsByGuid)[job.job_guid] ?? [];
  if (warnings.length === 0) return null;
  return (
    <div class="notice tone-missed" role="alert">
      <Icon name="missed" />
      <div>
        <strong>Saved, with {count(warnings.length, 'warning')}</strong>
        {warnings.map((warning) => (
          <p key={warning}>{warning}</p>
        ))}
      </div>
      <button class="button" onClick={() => keepWarnings({ ...job, warnings: [] })}>
        Dismiss
      </button>
    </div>
  );
}
