import type { Job } from '../../contract/job.js';
import { SECOND } from '../../contract/time.js';
import { api } from '../app/connection.js';
import { useResource, type Resource } from '../app/resource.js';
import { byUrgency } from './health.js';

async function loadJobs(service_name?: string): Promise<Job[]> {
  const jobs: Job[] = [];
  for await (const job of api.jobs({ service_name })) jobs.push(job);
  return byUrgency(jobs);
}

/**
 * Every job, or one service's, which is all that a team's own role may list. They are loaded again after
 * `secondsPerPage` for each page of a hundred, so that a long list makes no more requests than a short one.
 */
export function useJobs(service: string | undefined, secondsPerPage: number): Resource<Job[]> {
  return useResource(
    `jobs/${service ?? ''}`,
    () => loadJobs(service),
    (jobs) => secondsPerPage * SECOND * Math.max(Math.ceil(jobs.length / 100), 1),
  );
}
