import type { JSX } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import type { Job } from '../../contract/job.js';
import { isInState } from '../../contract/job-state.js';
import { place, replace, setQuery } from '../app/location.js';
import { useStore } from '../app/store.js';
import { count } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { PageHead } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { HEALTH, healthOf, tagsOf } from './health.js';
import { JobList } from './job-list.js';
import { useJobs } from './load-jobs.js';

const STATE_FILTERS = {
  failing: HEALTH.failing,
  running: { label: 'Running', tone: 'processing' },
  paused: HEALTH.paused,
  healthy: HEALTH.healthy,
  new: HEALTH.new,
} as const;

/** A job has one health, and may be running besides. */
function passes(job: Job, state: string): boolean {
  return state === 'running' ? isInState(job, state) : healthOf(job) === state;
}

function matches(job: Job, text: string, tag: string): boolean {
  const tags = tagsOf(job);
  if (tag && !tags.includes(tag)) return false;
  const all = [`${job.service_name}/${job.job_name}`, job.description, job.schedule_description, ...tags];
  const searched = all.join(' ').toLowerCase();
  return text.split(/\s+/).every((word) => searched.includes(word.toLowerCase()));
}

function SearchBox({ text }: { text: string }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent): void {
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.current?.focus();
    }
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);
  return (
    <div class="search">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Filter jobs"
        placeholder="Filter by name, service or description"
        value={text}
        onInput={(event) => setQuery({ q: event.currentTarget.value })}
      />
      {!text && <kbd aria-hidden="true">/</kbd>}
    </div>
  );
}

function FilteredJobs({ jobs, query }: { jobs: Job[]; query: URLSearchParams }): JSX.Element {
  const [text = '', tag = '', state = ''] = ['q', 'tag', 'state'].map((name) => query.get(name) ?? '');
  const tags = useMemo(
    () => [...new Set([tag, ...jobs.flatMap(tagsOf)])].filter(Boolean).sort(),
    [jobs, tag],
  );
  const found = jobs.filter((job) => matches(job, text, tag));
  const shown = found.filter((job) => !state || passes(job, state));
  return (
    <>
      <div class="tiles states" role="group" aria-label="Filter by state">
        {Object.entries(STATE_FILTERS).map(([name, { tone, label }]) => {
          const amount = found.filter((job) => passes(job, name)).length;
          return (
            <button
              key={name}
              class={amount > 0 ? `tile ${name} tone-${tone}` : 'tile'}
              aria-pressed={state === name}
              onClick={() => setQuery({ state: state === name ? '' : name })}
            >
              <span class="tile-name">
                <Icon name={tone} />
                {label}
              </span>
              <span class="tile-value">{amount.toLocaleString('en')}</span>
            </button>
          );
        })}
      </div>
      <div class="filters">
        <SearchBox text={text} />
        {tags.length > 0 && (
          <select
            aria-label="Tag"
            value={tag}
            onChange={(event) => setQuery({ tag: event.currentTarget.value })}
          >
            <option value="">All tags</option>
            {tags.map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        )}
        <span class="unseen" role="status">
          {count(shown.length, 'job')} found
        </span>
      </div>
      {shown.length > 0 ? (
        <JobList jobs={shown} />
      ) : (
        <Empty icon="search" title="No job matches">
          <button class="button" onClick={() => replace('#/')}>
            Clear the filters
          </button>
        </Empty>
      )}
    </>
  );
}

function overview(jobs: Job[]): string {
  const failing = jobs.filter((job) => healthOf(job) === 'failing').length;
  const services = new Set(jobs.map((job) => job.service_name)).size;
  const verdict =
    failing === 0 ? 'None is failing.' : `${failing} ${failing > 1 ? 'need' : 'needs'} attention.`;
  return jobs.length > 0 ? `${count(jobs.length, 'job')} in ${count(services, 'service')}. ${verdict}` : '';
}

export function JobsView(): JSX.Element {
  const { query } = useStore(place);
  const service = query.get('service') ?? undefined;
  const resource = useJobs(service, 5);
  return (
    <Loaded resource={resource} page>
      {(jobs) => (
        <>
          <PageHead
            title={service ?? 'Jobs'}
            trail={service ? [['Jobs', '#/']] : undefined}
            about={overview(jobs)}
          >
            {service && (
              <a class="button" href={`#/upcoming?${new URLSearchParams({ service }).toString()}`}>
                <Icon name="due" />
                Next 24 hours
              </a>
            )}
            <a class="button primary" href="#/new">
              <Icon name="plus" />
              New job
            </a>
          </PageHead>
          {jobs.length > 0 ? (
            <FilteredJobs jobs={jobs} query={query} />
          ) : (
            <Empty icon="pending" title="No jobs yet">
              <p>A job sends your service a webhook at each due time, and keeps what the service reports.</p>
              <a href="#/new">Create the first one</a>
            </Empty>
          )}
        </>
      )}
    </Loaded>
  );
}
