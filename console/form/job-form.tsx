import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { ApiError } from '../../client/transport.js';
import type { Job } from '../../contract/job.js';
import type { FieldError, Suggestion } from '../../contract/problem.js';
import { typeOfTarget } from '../../contract/target.js';
import { go, jobHref } from '../app/location.js';
import { invalidate } from '../app/resource.js';
import { keepWarnings } from '../job/save-warnings.js';
import { ErrorNotice } from '../ui/states.js';
import { toast } from '../ui/toast.js';
import { applies, draftOf, entriesOf, impliesSeconds, type Draft, type Path } from './draft.js';
import { Field, Pairs } from './field.js';
import { DELIVERY, FIELDS, SECTIONS } from './fields.js';
import { saveDraft } from './save.js';
import { SchedulePreview, ScheduleSuggestion, usePreview } from './schedule-preview.js';

const ZONES = (
  <datalist id="zones">
    {['UTC', ...Intl.supportedValuesOf('timeZone')].map((zone) => (
      <option key={zone} value={zone} />
    ))}
  </datalist>
);

/** An error about `tags.team` belongs to `tags`, and one about all of `retry` to its first field. */
function ownerOf({ field }: FieldError): string | undefined {
  const names = [...Object.keys(FIELDS), 'tags', 'headers'];
  return names.find((name) => `${field}.`.startsWith(`${name}.`) || name.startsWith(`${field}.`));
}

const faultsOf = (error: unknown): FieldError[] => (error instanceof ApiError ? error.errors : []);

/** An error about `tags.team` starts with "team", and one about `skip_dates.2` with that entry of the list. */
function inWords({ field, message }: FieldError, name: keyof Draft, refused: Draft): string {
  const [member, typed] = [field.slice(name.length + 1), refused[name]];
  const entry = member && typeof typed === 'string' && entriesOf(typed)[Number(member)];
  return `${entry ? `“${entry}”` : member} ${message}`.trim();
}

function Section(props: { title: string; about: string; children: ComponentChildren }): JSX.Element {
  return (
    <details>
      <summary>
        <strong>{props.title}</strong>
        <span class="muted">{props.about}</span>
      </summary>
      <div class="form-grid">{props.children}</div>
    </details>
  );
}

function precisionNotes(opened: Draft, draft: Draft): string[] {
  if (!impliesSeconds(opened.schedule) || impliesSeconds(draft.schedule) || draft.precision === 'second')
    return [];
  return [
    'The old schedule ran on the second. This one starts within its minute, unless you set Precision under Timing.',
  ];
}

/** Without `job`, it creates one. */
export function JobForm({ job }: { job?: Job }): JSX.Element {
  const [opened] = useState(() => draftOf(job ?? {}));
  const [draft, setDraft] = useState(opened);
  const [refusal, setRefusal] = useState<{ error: unknown; of: Draft }>();
  const [busy, setBusy] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  const preview = usePreview(draft, job);

  useEffect(() => {
    if (!refusal) return;
    const invalid = [...(form.current?.querySelectorAll<HTMLElement>('[aria-invalid=true]') ?? [])];
    for (const control of invalid) control.closest('details')?.setAttribute('open', '');
    if (invalid[0]) invalid[0].focus();
    else form.current?.querySelector('[role=alert]')?.scrollIntoView();
  }, [refusal]);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    try {
      const saved = await saveDraft(opened, draft, !job);
      toast(`${job ? 'Saved' : 'Created'} ${saved.job_name}.`);
      keepWarnings(saved);
      invalidate();
      go(jobHref(saved));
    } catch (error) {
      setRefusal({ error, of: draft });
      setBusy(false);
    }
  }

  /** A refusal's error goes once its field is edited. */
  function errorAt(name: keyof Draft): string | undefined {
    for (const answer of refusal?.of[name] === draft[name] ? [refusal, preview] : [preview]) {
      const fault = faultsOf(answer.error).find((each) => ownerOf(each) === name);
      if (fault) return inWords(fault, name, answer.of ?? draft);
    }
    return undefined;
  }

  const suggestion = [refusal, preview]
    .filter((answer) => answer?.of?.schedule === draft.schedule && answer.of.timezone === draft.timezone)
    .flatMap((answer) => faultsOf(answer?.error))
    .find((fault) => fault.suggestion)?.suggestion;

  function applySuggestion({ schedule, timezone = draft.timezone, jitter_seconds }: Suggestion): void {
    setDraft({
      ...draft,
      schedule,
      timezone,
      jitter_seconds: String(jitter_seconds ?? draft.jitter_seconds),
    });
    // The button that has the focus goes.
    document.getElementById('schedule')?.focus();
  }

  const bind = <Name extends keyof Draft>(
    name: Name,
  ): { error?: string; onChange: (value: Draft[Name]) => void } => ({
    error: errorAt(name),
    onChange: (value) => setDraft((before) => ({ ...before, [name]: value })),
  });
  const field = (path: Path): JSX.Element | false =>
    applies(path, draft) && <Field key={path} path={path} value={draft[path]} {...bind(path)} />;
  // A URL needs no more settings, so its own are folded away. Those of other targets follow the address.
  const isUrl = typeOfTarget(draft.invocation_target.trim()) === 'http';
  const faults = faultsOf(refusal?.error);
  const allBesideFields =
    faults.length > 0 && faults.map(ownerOf).every((name) => name && applies(name, draft));

  return (
    <form ref={form} class="job-form" onSubmit={(event) => void submit(event)}>
      <div class="card form-grid">
        {!job && [field('service_name'), field('job_name')]}
        {field('invocation_target')}
        {!isUrl && DELIVERY.map(field)}
        {field('schedule')}
        {field('timezone')}
        {suggestion ? (
          <ScheduleSuggestion suggestion={suggestion} onUse={applySuggestion} />
        ) : (
          <SchedulePreview
            preview={preview.data}
            error={faultsOf(preview.error).length > 0 ? undefined : preview.error}
            notes={preview.data ? precisionNotes(opened, draft) : []}
          />
        )}
        {field('skip_dates')}
        {field('description')}
        {field('payload')}
      </div>
      <div class="card sections">
        {isUrl && (
          <Section title="Request" about="Result, body, method, AWS signature">
            {DELIVERY.map(field)}
          </Section>
        )}
        {SECTIONS.map(({ title, about, paths }) => (
          <Section key={title} title={title} about={about}>
            {paths.map(field)}
          </Section>
        ))}
        <Section
          title={isUrl ? 'Tags and headers' : 'Tags'}
          about={isUrl ? 'To find it by, and to send with it' : 'To find it by'}
        >
          <Pairs noun="Tag" pairs={draft.tags} {...bind('tags')} />
          {applies('headers', draft) && (
            <Pairs
              noun="Header"
              pairs={draft.headers}
              hint="*** keeps the stored value."
              {...bind('headers')}
            />
          )}
        </Section>
      </div>
      {refusal && !allBesideFields && <ErrorNotice error={refusal.error} />}
      <div class="actions">
        <button class="button primary" aria-disabled={busy}>
          {job ? 'Save changes' : 'Create job'}
        </button>
        <a class="button" href={job ? jobHref(job) : '#/'}>
          Discard
        </a>
      </div>
      {ZONES}
    </form>
  );
}
