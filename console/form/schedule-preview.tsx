import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Job } from '../../contract/job.js';
import type { Preview } from '../../contract/preview.js';
import { api } from '../app/connection.js';
import type { Resource } from '../app/resource.js';
import { Icon } from '../ui/icon.js';
import { explain } from '../ui/states.js';
import { RelativeTime, Time } from '../ui/time.js';
import { useTypingPause } from '../ui/typing-pause.js';
import type { Draft } from './draft.js';

/** A rate that is left as it is keeps its phase, which the preview can follow only from the next run on. */
function startFor({ schedule, timezone }: Draft, job?: Job): number | undefined {
  const same = job?.schedule === schedule && job.timezone === timezone && job.jitter_seconds === 0;
  return same && job.next_run_at ? Date.parse(job.next_run_at) - 1 : undefined;
}

export function usePreview(draft: Draft, job?: Job): Resource<Preview> {
  const [preview, setPreview] = useState<Resource<Preview>>({});
  const { schedule, timezone } = draft;
  const typed = useTypingPause(`${schedule}\n${timezone}`);
  useEffect(() => {
    if (!schedule.trim()) return setPreview({});
    let current = true;
    api
      .previewSchedule({ schedule, timezone: timezone.trim() || undefined, from: startFor(draft, job) })
      .then(
        (data) => current && setPreview({ data }),
        (error: unknown) => current && setPreview({ error }),
      );
    return () => {
      current = false;
    };
  }, [typed]);
  return preview;
}

interface Props {
  preview?: Preview;
  /** One that no field shows. */
  error?: unknown;
  notes: string[];
}

export function SchedulePreview({ preview, error, notes }: Props): JSX.Element {
  const absent = error === undefined ? 'The next due times appear here as you type.' : explain(error).title;
  return (
    <div class="preview wide">
      <p role="status">
        {preview ? <strong>{preview.description}</strong> : <span class="muted">{absent}</span>}
      </p>
      {preview && preview.next.length > 0 && (
        <ol aria-label="Next due times">
          {preview.next.map((at) => (
            <li key={at}>
              <Time at={at} full />
              <RelativeTime at={at} />
            </li>
          ))}
        </ol>
      )}
      {[...(preview?.warnings ?? []), ...notes].map((warning) => (
        <p key={warning} class="warning">
          <Icon name="missed" />
          {warning}
        </p>
      ))}
    </div>
  );
}
