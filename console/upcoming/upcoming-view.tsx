import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';
import { MINUTE } from '../../contract/time.js';
import { jobHref, jobsHref, place } from '../app/location.js';
import { inUtc } from '../app/preferences.js';
import { useStore } from '../app/store.js';
import { useJobs } from '../jobs/load-jobs.js';
import { count, span } from '../ui/format.js';
import { Card, PageHead } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { DayChart, minuteInWords } from './day-chart.js';
import { busiestMinutes, forecastOf, jobsDueIn, type Forecast } from './forecast.js';

const PEAKS = 8;
const FIRST_ROWS = 12;

function notesOn(job: Job): string {
  const jitter = job.jitter_seconds > 0 && `starts up to ${span(job.jitter_seconds)} later`;
  const limit = job.max_runs && `unless it has had its ${count(job.max_runs, 'run')}`;
  return [job.schedule_description, jitter, limit].filter(Boolean).join(' · ');
}

function JobsCard({ title, about, jobs }: { title: string; about?: string; jobs: Job[] }): JSX.Element {
  const [limit, setLimit] = useState(FIRST_ROWS);
  return (
    <Card title={`${title}: ${count(jobs.length, 'job')}`}>
      {about && <p class="muted">{about}</p>}
      <ul class="due-jobs">
        {jobs.slice(0, limit).map((job) => (
          <li key={jobPath(job)}>
            <a href={jobHref(job)}>{jobPath(job)}</a>
            <span class="muted">{notesOn(job)}</span>
          </li>
        ))}
      </ul>
      {jobs.length > limit && (
        <button class="button more" onClick={() => setLimit(limit * 8)}>
          Show more ({count(jobs.length - limit, 'job')})
        </button>
      )}
    </Card>
  );
}

function Peaks({ forecast }: { forecast: Forecast }): JSX.Element {
  const utc = useStore(inUtc);
  // Kept as a time, because a refresh moves the forecast's start.
  const [chosenTime, setChosenTime] = useState(0);
  const { counts, start } = forecast;
  const peaks = useMemo(() => busiestMinutes(forecast).slice(0, PEAKS), [forecast]);
  const [busiest] = peaks;
  if (busiest === undefined) {
    const others = forecast.constant.length + forecast.unreadable.length > 0;
    return <Empty icon="due" title={`Nothing ${others ? 'else ' : ''}is due in the next 24 hours`} />;
  }

  const wanted = (chosenTime - start) / MINUTE;
  const chosen = counts[wanted] ? wanted : busiest;
  const choose = (minute: number): void => setChosenTime(start + minute * MINUTE);
  return (
    <>
      <Card title="Jobs due in each minute">
        <DayChart forecast={forecast} chosen={chosen} onChoose={choose} />
        <p class="muted">Choose a bar, or use the arrow keys, to see its jobs.</p>
      </Card>
      <div class="columns">
        <JobsCard
          key={start + chosen * MINUTE}
          title={`Due ${minuteInWords(forecast, chosen, utc)}`}
          jobs={jobsDueIn(forecast, chosen)}
        />
        <Card title="Busiest minutes">
          <ol class="peaks">
            {peaks.map((minute) => (
              <li key={minute}>
                <button aria-pressed={minute === chosen} onClick={() => choose(minute)}>
                  <span>{minuteInWords(forecast, minute, utc)}</span>
                  <i style={{ width: `${(100 * (counts[minute] ?? 0)) / (counts[busiest] ?? 1)}%` }} />
                  <span>{count(counts[minute] ?? 0, 'job')}</span>
                </button>
              </li>
            ))}
          </ol>
        </Card>
      </div>
    </>
  );
}

function Upcoming({ jobs, service }: { jobs: Job[]; service?: string }): JSX.Element {
  const forecast = useMemo(() => forecastOf(jobs, Date.now()), [jobs]);
  const { groups, constant, unreadable } = forecast;
  const due = groups.reduce((sum, group) => sum + group.jobs.length, constant.length);
  return (
    <>
      <PageHead
        title="Next 24 hours"
        trail={
          service
            ? [
                ['Jobs', '#/'],
                [service, jobsHref({ service })],
              ]
            : undefined
        }
        about={`${due.toLocaleString('en')} of ${count(jobs.length, 'job')} will be due.`}
      />
      <Peaks forecast={forecast} />
      {constant.length > 0 && (
        <JobsCard title="Due in every minute" about="These make no peak, and have no bars." jobs={constant} />
      )}
      {unreadable.length > 0 && (
        <JobsCard
          title="Left out"
          about="This console or browser does not know their schedule or time zone."
          jobs={unreadable}
        />
      )}
    </>
  );
}

export function UpcomingView(): JSX.Element {
  const service = useStore(place).query.get('service') ?? undefined;
  return (
    <Loaded resource={useJobs(service, 30)} page>
      {(jobs) => <Upcoming jobs={jobs} service={service} />}
    </Loaded>
  );
}
