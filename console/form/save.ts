import { ApiError } from '../../client/transport.js';
import type { SavedJob } from '../../contract/job.js';
import type { JobPatch } from '../../contract/job-patch.js';
import { NAME, type JobKey } from '../../contract/names.js';
import type { FieldError } from '../../contract/problem.js';
import { api } from '../app/connection.js';
import { applies, type Draft } from './draft.js';
import { patchOf, wholeJob } from './patch.js';

const NAME_RULE =
  'must be 1 to 64 letters, digits, dots, dashes or underscores, and start with a letter or digit';

/** What the API cannot see: a bad name is no route, and a patch holds a name only once. */
function faultsIn(key: JobKey, draft: Draft): FieldError[] {
  const names = (['service_name', 'job_name'] as const).filter((field) => !NAME.test(key[field]));
  const repeats = (['tags', 'headers'] as const).flatMap((field) => {
    const typed = draft[field].map(([name]) => name.trim());
    const keys = field === 'headers' ? typed.map((name) => name.toLowerCase()) : typed;
    const repeated = typed[keys.findIndex((name, index) => name && keys.indexOf(name) < index)];
    return repeated && applies(field, draft) ? { field, message: `must not hold ${repeated} twice` } : [];
  });
  return [...names.map((field) => ({ field, message: NAME_RULE })), ...repeats];
}

/** A PUT replaces, which nobody expects of a form called New job. */
async function create(key: JobKey, patch: JobPatch): Promise<SavedJob> {
  try {
    await api.getJob(key);
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return api.putJob(key, wholeJob({}, patch));
    throw error;
  }
  throw new ApiError(400, { errors: [{ field: 'job_name', message: 'is taken in this service' }] });
}

async function edit(key: JobKey, patch: JobPatch): Promise<SavedJob> {
  // This fails for a job that was deleted meanwhile, which a patch with a target and a schedule would bring back.
  const stored = await api.getJob(key);
  try {
    return await api.patchJob(key, patch);
  } catch (error) {
    // A stage of an earlier release has no PATCH, and an IAM policy that was written for one may not allow it.
    if (error instanceof ApiError && error.status === 403) return api.putJob(key, wholeJob(stored, patch));
    throw error;
  }
}

export async function saveDraft(opened: Draft, draft: Draft, isNew: boolean): Promise<SavedJob> {
  const key = { service_name: draft.service_name.trim(), job_name: draft.job_name.trim() };
  const errors = faultsIn(key, draft);
  if (errors.length > 0) throw new ApiError(400, { errors });
  return (isNew ? create : edit)(key, patchOf(opened, draft));
}
