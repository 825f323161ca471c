import { ApiError } from '../../client/transport.js';
import type { Job } from '../../contract/job.js';
import { NAME, type JobKey } from '../../contract/names.js';
import type { FieldError } from '../../contract/problem.js';
import { api } from '../app/connection.js';
import { applies, applyDraft, type Draft } from './draft.js';

const NAME_RULE =
  'must be 1 to 64 letters, digits, dots, dashes or underscores, and start with a letter or digit';

/** What the API cannot see: a bad name is no route, and JSON holds a key only once. */
function faultsIn(key: JobKey, draft: Draft): FieldError[] {
  const names = (['service_name', 'job_name'] as const).filter((field) => !NAME.test(key[field]));
  const repeats = (['tags', 'headers'] as const).flatMap((field) => {
    const keys = draft[field].map(([name]) => name.trim());
    const repeated = keys.find((name, index) => name && keys.indexOf(name) < index);
    return repeated && applies(field, draft) ? { field, message: `must not hold ${repeated} twice` } : [];
  });
  return [...names.map((field) => ({ field, message: NAME_RULE })), ...repeats];
}

/** A PUT replaces, which nobody expects of a form called New job. */
async function nothingAt(key: JobKey): Promise<Partial<Job>> {
  try {
    await api.getJob(key);
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return {};
    throw error;
  }
  throw new ApiError(400, { errors: [{ field: 'job_name', message: 'is taken in this service' }] });
}

export async function saveDraft(opened: Draft, draft: Draft, isNew: boolean): Promise<Job> {
  const key = { service_name: draft.service_name.trim(), job_name: draft.job_name.trim() };
  const errors = faultsIn(key, draft);
  if (errors.length > 0) throw new ApiError(400, { errors });
  const stored = isNew ? await nothingAt(key) : await api.getJob(key);
  return api.putJob(key, applyDraft(stored, opened, draft));
}
