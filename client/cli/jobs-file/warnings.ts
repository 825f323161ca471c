// What the API warns of when a job is saved.

import { jobWarnings, resumedWarning } from '../../../contract/job-warnings.js';
import type { Job, JobSettings } from '../../../contract/job.js';
import { jobPath, type JobKey } from '../../../contract/names.js';

const MOST_NAMED = 3;

/** The answer to a PUT or a PATCH, from this release or an earlier one. */
export type Saved = Job & { warnings?: string[] };

export interface JobWarning extends JobKey {
  message: string;
}

/** For a dry run, and for a stage of an earlier release, whose answers have no warnings. */
export function expectedWarnings(stored: Job | undefined, settings: JobSettings, now: number): string[] {
  const isResumed = stored?.enabled === false && settings.enabled;
  return [...jobWarnings(settings, now), ...(isResumed ? [resumedWarning(stored.paused_reason)] : [])];
}

/** A line for each warning, since all the jobs of a file may have the same one. */
export function warningLines(warnings: JobWarning[]): string[] {
  const jobs = new Map<string, string[]>();
  for (const { message, ...key } of warnings) {
    if (!jobs.has(message)) jobs.set(message, []);
    jobs.get(message)?.push(jobPath(key));
  }
  return [...jobs].map(([message, names]) => {
    const rest = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
    return `Warning: ${names.slice(0, MOST_NAMED).join(', ')}${rest}: ${message}`;
  });
}
