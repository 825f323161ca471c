import type { JSX } from 'preact';
import type { Job } from '../../contract/job.js';
import { jobHref } from '../app/location.js';
import { Icon } from '../ui/icon.js';

function JobLinks({ job, names }: { job: Job; names: string[] }): JSX.Element {
  return (
    <>
      {names.map((job_name, index) => [
        index > 0 && (index === names.length - 1 ? ' and ' : ', '),
        <a key={job_name} href={jobHref({ ...job, job_name })}>
          {job_name}
        </a>,
      ])}
    </>
  );
}

/** Which of the jobs in `after` have yet to succeed. Shows nothing for a job that has none. */
export function WaitingFor({ job }: { job: Job }): JSX.Element | null {
  const { after = [], waiting_for: awaited } = job;
  if (after.length === 0 || awaited.length === 0) return null;
  const succeeded = after.filter((name) => !awaited.includes(name));
  return (
    <div class="notice waiting-for tone-pending">
      <Icon name="pending" />
      <div>
        <strong>
          Waiting for <JobLinks job={job} names={awaited} /> to succeed
        </strong>
        {succeeded.length > 0 && (
          <p>
            Already succeeded: <JobLinks job={job} names={succeeded} />.
          </p>
        )}
        {!job.enabled && <p>It is paused, so their successes will not start it.</p>}
      </div>
    </div>
  );
}
