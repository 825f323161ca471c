import {
  CreateScheduleCommand,
  DeleteScheduleCommand,
  GetScheduleCommand,
  SchedulerClient,
  UpdateScheduleCommand,
} from '@aws-sdk/client-scheduler';
import type { JobKey } from '../../contract/names.js';
import { Problem } from '../../contract/problem.js';
import { CLIENT_OPTIONS, contend, unless } from '../aws/client.js';
import { timersForTick } from '../rules/execution/timers.js';
import { hasRunsLeft } from '../rules/job/due.js';
import type { JobItem } from '../rules/job/item.js';
import { getJob } from '../store/jobs.js';
import { differenceOf, scheduleName, tickComesBy, wantedSchedule } from './wanted.js';

const client = new SchedulerClient(CLIENT_OPTIONS);

/** What Scheduler answers when another request got there first. */
const OVERTAKEN = ['ConflictException', 'ResourceNotFoundException'];

interface Synced {
  /** Set if the schedule has kept outdated timers, and may be given the job's from then on. */
  againAt?: number;
}

/**
 * Makes Scheduler agree with the table. Scheduler has no conditional write, so a slow request can undo a newer one:
 *
 *     A: writes job 1 ............................ writes schedule 1, reads job 2, writes schedule 2
 *     B:               writes job 2, writes schedule 2, reads job 2
 *
 * Each therefore reads the job again after its write, and whoever writes last has seen the last job.
 */
export function syncSchedule(key: JobKey, known: JobItem | undefined): Promise<Synced> {
  let job = known;
  return contend('bringing the schedule in step', async () => {
    const applied = job;
    const done = await unless(OVERTAKEN, apply(key, applied)).catch(explainRefusal);
    job = await getJob(key);
    return done && versionOf(job) === versionOf(applied) ? done : undefined;
  });
}

function versionOf(job: JobItem | undefined): string | undefined {
  return job && hasRunsLeft(job) ? JSON.stringify([job.timing_since, timersForTick(job)]) : undefined;
}

async function apply(key: JobKey, job: JobItem | undefined): Promise<Synced> {
  const wanted = job && wantedSchedule(job, Date.now());
  const actual = await unless(
    ['ResourceNotFoundException'],
    client.send(new GetScheduleCommand(scheduleName(key))),
  );
  if (wanted && actual) {
    const difference = differenceOf(actual, wanted);
    const againAt = difference === 'timers' ? tickComesBy(job, Date.now()) : undefined;
    if (againAt) return { againAt };
    if (difference !== 'none') await client.send(new UpdateScheduleCommand(wanted));
  } else if (wanted) await client.send(new CreateScheduleCommand(wanted));
  else if (actual) await client.send(new DeleteScheduleCommand(scheduleName(key)));
  return {};
}

/** A new role is refused like this for a moment. Any other refusal would be, however often the PUT was repeated. */
function explainRefusal(error: unknown): never {
  if (!(error instanceof Error) || error.name !== 'ValidationException') throw error;
  throw new Problem(
    502,
    `The job is saved, but will not run on its schedule until a PUT succeeds. EventBridge Scheduler said: ${error.message}`,
  );
}
