import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Job } from '../../contract/job.js';
import type { Preview } from '../../contract/preview.js';
import type { Suggestion } from '../../contract/problem.js';
import { parseSchedule } from '../../contract/schedule/index.js';
import { SECOND } from '../../contract/time.js';
import { api } from '../app/connection.js';
import type { Resource } from '../app/resource.js';
import { span } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { explain } from '../ui/states.js';
import { RelativeTime, Time } from '../ui/time.js';
import { useTypingPause } from '../ui/typing-pause.js';
import { draftOf, entriesOf, type Draft } from './draft.js';

/** A rate that is left as it is keeps its phase, which the preview can follow only from one of its times on. */
function startFor({ schedule, timezone, skip_dates }: Draft, job?: Job): number | undefined {
  const same = job?.schedule === schedule && job.timezone === timezone && job.jitter_seconds === 0;
  if (!same || !job.next_run_at) return undefined;
  const nextRun = Date.parse(job.next_run_at);
  if (skip_dates === draftOf(job).skip_dates) return nextRun - 1;
  // A date that is no longer skipped may hold times before the next run.
  const earliest = Math.max(Date.now(), job.start_at ? Date.parse(job.start_at) : 0);
  const parsed = parseSchedule(schedule);
  if (parsed.kind !== 'rate') return earliest - 1;
  const period = parsed.seconds * SECOND;
  return nextRun - Math.floor((nextRun - earliest) / period) * period - 1;
}

/** `of` is the draft that was asked about, which the typing may have left behind. */
type Answer = Resource<Preview> & { of?: Draft };

async function loadPreview(draft: Draft, job?: Job): Promise<Preview> {
  const skipped = entriesOf(draft.skip_dates);
  return api.previewSchedule({
    schedule: draft.schedule,
    timezone: draft.timezone.trim() || undefined,
    skip_dates: skipped.length > 0 ? skipped : undefined,
    from: startFor(draft, job),
  });
}

export function usePreview(draft: Draft, job?: Job): Answer {
  const [preview, setPreview] = useState<Answer>({});
  const typed = useTypingPause([draft.schedule, draft.timezone, draft.skip_dates].join('\n'));
  useEffect(() => {
    if (!draft.schedule.trim()) return setPreview({});
    let current = true;
    loadPreview(draft, job).then(
      (data) => current && setPreview({ data, of: draft }),
      (error: unknown) => current && setPreview({ error, of: draft }),
    );
    return () => {
      current = false;
    };
  }, [typed]);
  return preview;
}

interface SuggestionProps {
  suggestion: Suggestion;
  onUse: (suggestion: Suggestion) => void;
}

/** Takes the preview's place while the schedule is refused. */
export function ScheduleSuggestion({ suggestion, onUse }: SuggestionProps): JSX.Element {
  const { schedule, timezone, jitter_seconds } = suggestion;
  return (
    <div class="preview wide">
      <p role="status">
        <strong>Write it as</strong> <code>{schedule}</code>
        {timezone && ` in ${timezone}`}
        {jitter_seconds !== undefined && `, with a jitter of ${span(jitter_seconds)}`}
      </p>
      <button type="button" class="button" onClick={() => onUse(suggestion)}>
        Use this schedule
      </button>
    </div>
  );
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
