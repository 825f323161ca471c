import type { Job } from '../../contract/job.js';
import { isInState } from '../../contract/job-state.js';
import { jobPath, type JobKey } from '../../contract/names.js';
import { invalid } from '../../contract/problem.js';
import type { Found, JobSearch } from '../../contract/search.js';
import type { JobItem } from '../rules/job/item.js';
import { findJobKeys, getJobs, listJobs } from '../store/jobs.js';
import { jobViews } from './job-view.js';

/** A Lambda's answer stops at 6 MB, and the page is escaped once more on its way out. */
const MAX_PAGE_BYTES = 2_500_000;

/** To tell a job's state takes as many reads as to show it. */
const JUDGED_FOR_A_PAGE = 200;

/** The next jobs in some order, and the last key that was read if there may be more. */
interface Candidates {
  items: (JobItem | undefined)[];
  last?: JobKey;
}

/** `onlyService` comes from the path, and holds even for a guid. The cursor is the path of the last job passed. */
export async function searchJobs(
  search: JobSearch,
  cursor?: string,
  onlyService?: string,
): Promise<Found<Job>> {
  const { items, last } = await candidates(search, cursor, onlyService);
  const matches = items
    .filter((job) => job !== undefined)
    .filter((job) => (search.tag ?? []).every((tag) => hasTag(job, tag)));

  const { state: states = [] } = search;
  const judged = matches.slice(0, jobsToJudge(search));
  const hits = (await jobViews(judged)).filter(
    (job) => states.length === 0 || states.some((state) => isInState(job, state)),
  );

  let bytes = 0;
  const rows = hits
    .slice(0, search.limit)
    .filter((job) => (bytes += Buffer.byteLength(JSON.stringify(job))) <= MAX_PAGE_BYTES);
  const end = rows.length < hits.length ? rows.at(-1) : judged.length < matches.length ? judged.at(-1) : last;
  return { rows, cursor: end && jobPath(end) };
}

function jobsToJudge({ state, limit }: JobSearch): number {
  return state?.length ? JUDGED_FOR_A_PAGE : limit;
}

async function candidates(search: JobSearch, cursor = '', onlyService?: string): Promise<Candidates> {
  const keys = await namedKeys(search);
  if (keys) {
    const paths = new Map(keys.map((key) => [jobPath(key), key]));
    const rest = [...paths]
      .filter(([path, key]) => path > cursor && key.service_name === (onlyService ?? key.service_name))
      .sort(([a], [b]) => (a < b ? -1 : 1));
    return { items: await getJobs(rest.map(([, key]) => key)) };
  }

  // One more than the page tells whether it is the last. A search by tag reads on, since most jobs will not match.
  const limit = search.tag ? 1000 : jobsToJudge(search) + 1;
  const [afterService, job_name] = cursor.split('/');
  const [service_name] = search.service_name ?? [];
  const after =
    afterService && job_name ? { service_name: service_name ?? afterService, job_name } : undefined;
  return listJobs(service_name, limit, after);
}

/** The jobs that the search names one by one, if it does. */
async function namedKeys({
  job_guid,
  service_name: services = [],
  job_name: names,
}: JobSearch): Promise<JobKey[] | undefined> {
  if (job_guid) return (await Promise.all(job_guid.map(findJobKeys))).flat();
  if (!names && services.length <= 1) return undefined;
  if (services.length === 0) throw invalid({ field: 'service_name', message: 'is required with job_name' });
  if (!names || (services.length !== 1 && services.length !== names.length)) {
    throw invalid({
      field: 'service_name',
      message: 'must be one name, or a list as long as the list in job_name',
    });
  }
  return names.map((job_name, index) => ({ service_name: services[index] ?? services[0] ?? '', job_name }));
}

function hasTag(job: JobItem, tag: string): boolean {
  return Object.entries(job.settings.tags ?? {}).some(([key, value]) => `${key}:${value}` === tag);
}
